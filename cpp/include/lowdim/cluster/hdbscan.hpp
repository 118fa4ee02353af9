#pragma once

#include <optional>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim {

enum class ClusterSelection {
  excess_of_mass,  ///< The clusters that are most stable in sum.
  leaf             ///< Those that split no further, which are more and smaller.
};

enum class StoredCenters { none, centroid, medoid, both };

struct HdbscanOptions {
  Index min_cluster_size = 5;  ///< At least 2.
  /// A row's core distance is that to its neighbour of this number, itself being the first. More
  /// smooths the density, and leaves more noise. Unset: `min_cluster_size`.
  std::optional<Index> min_samples = {};
  /// Sparse precomputed distances are a graph, whose edges count in both directions.
  Metric metric = {};
  double alpha = 1;  ///< Divides the distances between rows, but not the core distances.
  ClusterSelection cluster_selection = ClusterSelection::excess_of_mass;
  double cluster_selection_epsilon = 0;        ///< Clusters that part below this stay together.
  std::optional<Index> max_cluster_size = {};  ///< For `excess_of_mass`.
  bool allow_single_cluster = false;
  StoredCenters store_centers = StoredCenters::none;
  bool cluster_all = false;  ///< Noise takes the label of the nearest row in a cluster.
};

template <Real T>
struct HdbscanModel {
  /// Clusters are numbered in the order of their first rows, and noise has -1. Rows that the metric
  /// cannot take are left out: they have -3 if they hold NaN, and otherwise -2 for infinity.
  std::vector<Index> labels;
  std::vector<double> probabilities;   ///< How firmly a row is in its cluster; 0 outside of them.
  std::vector<double> outlier_scores;  ///< GLOSH, in [0, 1]; 1 for rows that were left out.
  Matrix<T> centroids;                 ///< The clusters' means, weighted by the probabilities.
  Matrix<T> medoids;  ///< The rows with the least sum of distances, weighted likewise.
  /// The mutual reachability below which a row belongs to each cluster.
  std::vector<double> cluster_reaches;
  /// The next three leave out the rows with the labels -2 and -3.
  Matrix<double> linkage_matrix;  ///< Single linkage by mutual reachability; see `linkage`.
  std::vector<double> core_distances;
  NeighborIndex<T> index;
  Index min_cluster_size = 0;
  Index min_samples = 0;
  double alpha = 1;
  bool cluster_all = false;
};

/// Clusters of any shape and density (Campello, Moulavi and Sander, 2013), from the exact minimum
/// spanning tree. Edges of equal weight are removed together, so the partition does not depend on
/// the order of the rows.
/// Cost: a few neighbour searches; medoids take the square of each cluster's size.
/// Warns if most rows are noise, or nearly all in one cluster.
/// @throws InvalidArgument for faulty x or options; DisconnectedGraph if sparse precomputed
/// distances fall apart.
template <class T>
LOWDIM_API HdbscanModel<T> hdbscan(const Samples<T>& x, const HdbscanOptions& options = {},
                                   const Context& context = {});
LOWDIM_ANY_INPUT(hdbscan)

/// Other clusters from the same tree, in O(n). The model's own `min_samples`, `metric` and `alpha`
/// hold, whatever the options say.
/// @throws InvalidArgument for faulty options, or for `cluster_all` after a fit on precomputed
/// distances, which the model does not keep.
template <class T>
LOWDIM_API HdbscanModel<T> recluster(const HdbscanModel<T>& model, const HdbscanOptions& options,
                                     const Context& context = {});

/// The components of the tree below `cut_distance`, which are DBSCAN's clusters without their
/// border rows. Those with fewer than `min_cluster_size` rows are noise.
/// @throws InvalidArgument if an argument is out of range.
template <class T>
LOWDIM_API std::vector<Index> dbscan_clustering(const HdbscanModel<T>& model, double cut_distance,
                                                Index min_cluster_size = 5);

/// The cluster that each row would join if the fitted ones stayed as they are, or -1. A row that
/// equals a fitted one gets its label.
/// @throws InvalidArgument if x does not fit the model.
template <class T>
LOWDIM_API std::vector<Index> predict(const HdbscanModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

LOWDIM_DESCRIBED(HdbscanOptions)
LOWDIM_SAVED_FOR_REALS(HdbscanModel)

}  // namespace lowdim
