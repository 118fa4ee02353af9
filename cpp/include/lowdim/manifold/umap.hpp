#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/manifold/neighbor_map.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim {

struct UmapOptions {
  Index n_components = 2;  ///< At least 1.
  /// As in umap-learn this counts the row itself, so it is at least 2. More than n is lowered to n,
  /// with a warning. Few show fine detail, and many the broad layout.
  Index n_neighbors = 15;
  Metric metric = {};  ///< Precomputed: dense distances, or a sparse neighbour graph.
  NeighborSearch neighbors = NeighborSearch::automatic;
  /// If not empty, these n x k lists replace the search. A row's own number, and -1, are skipped.
  MatrixView<Index> neighbor_indices = {};
  MatrixView<double> neighbor_distances = {};
  std::optional<double> disconnection_distance = {};  ///< Neighbours this far away are dropped.
  double local_connectivity = 1;  ///< So many of a row's nearest get the full weight.
  double set_op_mix_ratio = 1;  ///< From 1, the union of the rows' edges, to 0, their intersection.
  double min_dist = 0.1;        ///< How tightly points may be packed; in [0, spread].
  double spread = 1;            ///< The scale of the map.
  /// The kernel of the map is 1 / (1 + a distance^(2 b)). If both are set, they replace the last
  /// two.
  std::optional<double> a = {};
  std::optional<double> b = {};
  MapStart start = MapStart::automatic;
  /// If not empty, these n x n_components places replace `start`. Each axis is scaled to [0, 10].
  MatrixView<double> initial = {};
  /// If not set, 500 up to 10,000 rows and 200 beyond. 0 gives the start.
  std::optional<Index> n_epochs = {};
  double learning_rate = 1;  ///< About the length of the first moves. It falls to 0.
  /// The product of these two weighs the repulsion against the attraction.
  double repulsion_strength = 1;
  Index negative_sample_rate = 5;
  double target_weight = 0.5;  ///< In [0, 1]: how much the targets count against the distances.
  /// For real targets, the neighbours among them; if not set, `n_neighbors`.
  std::optional<Index> target_n_neighbors = {};
  Metric target_metric = {};          ///< For real targets.
  std::uint64_t seed = 0;             ///< Draws the jitter of the start, and the points that repel.
  std::uint64_t transform_seed = 42;  ///< Draws the points that repel new rows.
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< For the start.
};

namespace detail {
template <Real T>
struct UmapState {
  Index n_neighbors = 15;
  std::optional<double> disconnection_distance = {};
  double local_connectivity = 1;
  double learning_rate = 1;
  double repulsion_strength = 1;
  Index negative_sample_rate = 5;
  std::uint64_t transform_seed = 42;
  NeighborIndex<T> index;
};
}  // namespace detail

template <Real T>
struct UmapModel {
  Matrix<T> embedding;  ///< n x n_components.
  Samples<T> graph;     ///< The n x n memberships: sparse, symmetric and with an owner.
  double a = 0;         ///< Of the kernel, as given or fitted.
  double b = 0;
  detail::UmapState<T> detail;  ///< What `transform` needs; no part of the interface.
};

/// Uniform manifold approximation and projection (McInnes, Healy and Melville, 2018). It keeps
/// neighbours together; the sizes of groups and the gaps between them mean little. The map is
/// computed in float for either type. Warns if a precomputed graph stores too few neighbours.
/// Cost: that of `knn`, then O(n n_neighbors n_components) for each epoch.
/// @throws InvalidArgument for faulty x or options; OutOfMemory.
template <class T>
LOWDIM_API UmapModel<T> umap(const Samples<T>& x, const UmapOptions& options = {},
                             const Context& context = {});
LOWDIM_ANY_INPUT(umap)

/// The same, with the edges between unlike targets weakened. A row of class -1 has no label, and
/// other numbers may be left out. It parts even random classes, and warns if they look random.
template <class T>
LOWDIM_API UmapModel<T> supervised_umap(const Samples<T>& x, const Targets& y,
                                        const UmapOptions& options = {},
                                        const Context& context = {});
LOWDIM_ANY_INPUT(supervised_umap)

/// Places each new row by itself on the fitted map, which stays still. A row that equals a fitted
/// one gets its place. For a precomputed metric the rows hold the distances to the fitted points.
/// Cost: O(n) for a call, and a neighbour search for each row.
template <class T>
LOWDIM_API Matrix<T> transform(const UmapModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(UmapOptions)
LOWDIM_SAVED_FOR_REALS(UmapModel)

}  // namespace lowdim
