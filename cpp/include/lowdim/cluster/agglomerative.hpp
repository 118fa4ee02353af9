#pragma once

#include <optional>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim {

/// The distance between two clusters.
enum class Linkage {
  /// The root of twice the scatter that their union adds. It needs Euclidean distances, and takes
  /// precomputed ones for such.
  ward,
  single,    ///< That of their nearest rows.
  complete,  ///< That of their farthest rows.
  average    ///< The mean over all pairs of their rows.
};

struct LinkageOptions {
  Linkage method = Linkage::single;
  /// Sparse precomputed distances are a graph, and act as a `connectivity` too.
  Metric metric = {};
  /// Empty, or n x n. Two clusters may then merge only if an entry other than zero joins them, in
  /// either direction. Only those pairs of rows count in single, complete and average linkage. A
  /// graph in several pieces is joined by the shortest edges between them, with a warning.
  Samples<double> connectivity = {};
};

/// Merges the two nearest clusters until one is left. Returns SciPy's linkage matrix: row t is
/// (lower node, higher node, height, size), and makes node n + t. Heights can fall only with a
/// connectivity graph.
/// Cost: a few neighbour searches and O(n) memory for Ward and single linkage. The others take
/// O(n^2 d) time and 4 n^2 bytes, as does Ward's on precomputed distances.
/// @throws InvalidArgument for faulty x or options; OutOfMemory if the distances do not fit;
/// DisconnectedGraph if sparse precomputed distances fall apart.
template <class T>
LOWDIM_API Matrix<double> linkage(const Samples<T>& x, const LinkageOptions& options = {},
                                  const Context& context = {});
LOWDIM_ANY_INPUT(linkage)

struct AgglomerativeOptions {
  Index n_clusters = 2;  ///< In [1, n]. The last n_clusters - 1 merges are undone.
  /// If set, it replaces `n_clusters`: as many merges are undone as reach this height.
  std::optional<double> distance_threshold = {};
  Linkage linkage = Linkage::ward;
  Metric metric = {};
  Samples<double> connectivity = {};  ///< As in `LinkageOptions`.
};

template <Real T>
struct AgglomerativeModel {
  std::vector<Index> labels;
  Index n_clusters = 0;
  Matrix<double> linkage_matrix;     ///< The whole tree, as `linkage` returns it.
  Index n_connected_components = 1;  ///< Of the connectivity graph, before it was joined.
  NeighborIndex<T> index;
  Linkage linkage = Linkage::ward;
  std::optional<double> distance_threshold;
};

/// The clusters at a cut through the tree of `linkage`, with its cost and errors. Warns if one
/// cluster holds nearly all the rows.
template <class T>
LOWDIM_API AgglomerativeModel<T> agglomerative_clustering(const Samples<T>& x,
                                                          const AgglomerativeOptions& options = {},
                                                          const Context& context = {});
LOWDIM_ANY_INPUT(agglomerative_clustering)

/// The cluster of the nearest fitted row.
/// @throws InvalidArgument if x does not fit the model.
template <class T>
LOWDIM_API std::vector<Index> predict(const AgglomerativeModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

LOWDIM_DESCRIBED(LinkageOptions)
LOWDIM_DESCRIBED(AgglomerativeOptions)
LOWDIM_SAVED_FOR_REALS(AgglomerativeModel)

}  // namespace lowdim
