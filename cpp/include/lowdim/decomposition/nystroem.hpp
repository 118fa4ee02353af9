#pragma once

#include <cstdint>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"
#include "lowdim/kernels/nystrom.hpp"

namespace lowdim {

struct NystroemOptions {
  Index n_components = 100;  ///< The number of landmarks; lowered to n, with a warning.
  Kernel kernel = {};
  Sampling sampling = Sampling::uniform;
  std::vector<Index> landmarks = {};  ///< If not empty, these rows replace the two options above.
  std::uint64_t seed = 0;
  /// Normalise by the inverse Cholesky factor, unless the landmarks are nearly dependent. The
  /// features are a rotation of the others, and cost less.
  bool triangular = false;
};

template <Real T>
struct NystroemModel {
  KernelReferences<T> references;
  /// m x m: the inverse root of the kernel among the landmarks, on its range.
  Matrix<T> normalization;
};

/// A map to m features whose inner products approximate the kernel (Williams and Seeger, 2001).
/// Equal or dependent landmarks are fine. Warns if the kernel is not positive semidefinite.
/// Cost: O(m^2 d + m^3), after drawing the landmarks.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API NystroemModel<T> nystroem(const Samples<T>& x, const NystroemOptions& options = {},
                                     const Context& context = {});
LOWDIM_ANY_INPUT(nystroem)

template <Real T>
struct NystroemFeatures {
  NystroemModel<T> model;
  Matrix<T> features;
};

/// `nystroem` and the `transform` of x, with their work overlapped.
template <class T>
LOWDIM_API NystroemFeatures<T> nystroem_features(const Samples<T>& x,
                                                 const NystroemOptions& options = {},
                                                 const Context& context = {});
LOWDIM_ANY_INPUT(nystroem_features)

/// The features of any rows. Cost for each: O(m d + m^2), and no memory beyond the result.
template <class T>
LOWDIM_API Matrix<T> transform(const NystroemModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(NystroemOptions)
LOWDIM_SAVED_FOR_REALS(NystroemModel)

}  // namespace lowdim
