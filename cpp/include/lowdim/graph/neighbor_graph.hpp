#pragma once

#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim {

/// Which edges a k-nearest-neighbour graph keeps.
enum class Symmetry {
  either,   ///< The union: both directions, if either point is among the other's nearest.
  mutual,   ///< Both directions, if each is among the other's nearest.
  directed  ///< From each point to its k nearest.
};

struct KnnGraphOptions {
  Metric metric = {};
  Symmetry symmetry = Symmetry::either;
  bool approximate = false;  ///< As `NeighborIndex::approximate`.
};

/// The n x n graph of distances to the k nearest rows, with ascending columns, no loops, and
/// zero-length edges stored. Cost and errors: those of `knn`.
template <class T>
LOWDIM_API Csr<T> knn_graph(const Samples<T>& x, Index k, const KnnGraphOptions& options = {},
                            const Context& context = {});
LOWDIM_ANY_INPUT(knn_graph)

/// The same for all pairs of rows no farther apart than `radius`; always symmetric.
template <class T>
LOWDIM_API Csr<T> radius_graph(const Samples<T>& x, double radius,
                               const NeighborOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(radius_graph)

/// What a method does when its neighbour graph falls apart.
enum class Disconnected {
  connect,  ///< As `join_components`, with a warning.
  raise     ///< Throw DisconnectedGraph.
};

/// How a graph method links its points.
struct Neighborhood {
  Index n_neighbors = 5;              ///< In [1, n - 1]; more bridges gaps but blurs detail.
  std::optional<double> radius = {};  ///< If set, replaces `n_neighbors`.
  Metric metric = {};
  Disconnected disconnected = Disconnected::connect;
  bool approximate = false;  ///< As `NeighborIndex::approximate`; a radius is always exact.
};

LOWDIM_DESCRIBED(KnnGraphOptions)

}  // namespace lowdim
