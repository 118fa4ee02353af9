#pragma once

#include <optional>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/row_function.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim {

enum class KernelKind {
  linear,         ///< x'z
  polynomial,     ///< (gamma x'z + coef0)^degree
  gaussian,       ///< exp(-gamma |x - z|^2)
  laplacian,      ///< exp(-gamma |x - z|) in the Manhattan norm
  sigmoid,        ///< tanh(gamma x'z + coef0)
  cosine,         ///< x'z / (|x| |z|), and 0 for a row of zeros
  delta,          ///< 1 for equal rows, and otherwise 0
  precomputed,    ///< Each row holds a point's kernel values with the fitted points.
  chi2,           ///< exp(-gamma sum (x - z)^2 / (x + z)), for entries of 0 or more
  additive_chi2,  ///< -sum (x - z)^2 / (x + z), for the same
  function        ///< `Kernel::function`
};

struct Kernel {
  KernelKind kind = KernelKind::gaussian;
  /// 0 or more. If not set, 1 / the number of columns, but 1 for `chi2`.
  std::optional<double> gamma = {};
  double degree = 3;  ///< 0 or more.
  double coef0 = 1;
  RowFunction function = {};  ///< For the kind `function`; it must be finite.
};

/// What a model keeps in order to compare new rows with fitted ones.
template <Real T>
struct KernelReferences {
  Kernel kernel;                 ///< With gamma set.
  Samples<T> rows;               ///< With an owner; empty for a precomputed kernel.
  std::vector<Index> landmarks;  ///< Which of the fitted rows they are; empty for all.
  Index columns = 0;             ///< Of the fitted input.
};

/// The symmetric n x n kernel values among the rows of x. The Gaussian kernel is accurate at any
/// offset of the data. Cost: O(n^2 d), at the speed of a matrix product except for the
/// Laplacian, delta and chi-squared kernels and for a function.
/// @throws InvalidArgument for faulty x or parameters, or a value that is not finite; OutOfMemory.
template <class T>
LOWDIM_API Matrix<T> kernel_matrix(const Samples<T>& x, const Kernel& kernel = {},
                                   const Context& context = {});
LOWDIM_ANY_INPUT_AS(kernel_matrix, Samples<T>, Kernel, Context)

/// The same from each row of x to each row of y.
template <class T>
LOWDIM_API Matrix<T> kernel_matrix(const Samples<T>& x, const Samples<T>& y,
                                   const Kernel& kernel = {}, const Context& context = {});
LOWDIM_ANY_INPUT_AS(kernel_matrix, Samples<T>, Samples<T>, Kernel, Context)

LOWDIM_DESCRIBED(Kernel)

}  // namespace lowdim
