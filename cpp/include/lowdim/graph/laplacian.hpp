#pragma once

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim {

/// With W the affinities and D their row sums:
enum class LaplacianKind {
  unnormalized,  ///< D - W
  random_walk,   ///< I - inv(D) W
  symmetric      ///< I - D^(-1/2) W D^(-1/2)
};

/// The Laplacian of a graph. The diagonal of W is ignored, and a vertex with no edge has a row of
/// zeros. Cost: O(stored entries).
/// @throws InvalidArgument unless the affinities are finite, symmetric and not negative.
template <class T>
LOWDIM_API Csr<T> laplacian(const Samples<T>& affinity,
                            LaplacianKind kind = LaplacianKind::unnormalized,
                            const Context& context = {});
LOWDIM_ANY_INPUT(laplacian)

}  // namespace lowdim
