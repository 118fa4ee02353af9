#pragma once

#include <optional>

#include "lowdim/graph/neighbor_graph.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"

namespace lowdim {

/// Which pairs of points have an affinity.
enum class AffinityKind {
  neighbors,  ///< Those within the radius, or where either is among the other's nearest.
  mutual,     ///< Those where each is among the other's nearest.
  gaussian,   ///< All, with exp(-gamma |x - z|^2): one n x n array.
  /// The input holds the affinities, dense or sparse: symmetric, and not negative. The row of a
  /// new point holds those to the fitted points.
  precomputed,
  kernel  ///< All, with the values of `Affinity::kernel`, which must not be negative.
};

/// The affinity along an edge of a neighbour graph.
enum class EdgeWeights {
  connectivity,  ///< 1 if both ends chose the edge, and 1/2 if one did.
  binary,        ///< 1.
  heat           ///< exp(-gamma length^2), but at least 1e-12, so that no edge is lost.
};

struct Affinity {
  AffinityKind kind = AffinityKind::neighbors;
  Neighborhood neighborhood = {};
  EdgeWeights weights = EdgeWeights::connectivity;
  /// If not set: for `heat`, 1 / the mean squared length of the edges; for `gaussian`, 1 / twice
  /// the squared median distance.
  std::optional<double> gamma = {};
  Kernel kernel = {};  ///< For the kind `kernel`; it may be a function of your own.
};

/// The affinities among the fitted points, and the means to find those of new points.
template <Real T>
struct AffinityGraph {
  Affinity affinity;       ///< With gamma set where it is used.
  Samples<T> matrix;       ///< n x n, with an owner. A neighbour graph has no diagonal.
  NeighborIndex<T> index;  ///< Empty for precomputed affinities.
};

}  // namespace lowdim
