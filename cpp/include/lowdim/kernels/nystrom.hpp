#pragma once

#include <span>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim {

/// How the landmarks of a kernel are drawn. The last two draw one at a time, from a random pool of
/// at least ten rows for each landmark where all the rows would take long.
enum class Sampling {
  uniform,
  kmeans_plus_plus,  ///< By the squared distance to those drawn, in the kernel's feature space.
  pivoted            ///< By what those drawn leave of the diagonal: randomly pivoted Cholesky.
};

/// A factor F with F F' = C A^+ C', where `columns` (C, n x m) holds the landmarks' columns of a
/// positive semidefinite matrix and A their rows of C (Williams and Seeger, 2001). F has as many
/// columns as A has rank. Warns if A has negative eigenvalues, which are left out.
/// Cost: O(n m^2).
/// @throws InvalidArgument if C is not finite, a landmark is no row of it, or A is not symmetric.
template <class T>
LOWDIM_API Matrix<T> nystrom(MatrixView<T> columns, std::span<const Index> landmarks,
                             const Context& context = {});
LOWDIM_ANY_INPUT(nystrom)

}  // namespace lowdim
