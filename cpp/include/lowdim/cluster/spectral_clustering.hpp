#pragma once

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/decomposition/nystroem.hpp"
#include "lowdim/graph/affinity.hpp"
#include "lowdim/graph/laplacian.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

/// How the eigenvectors become labels.
enum class LabelRule {
  kmeans,
  /// The signs of the first b = ceil(log2 k) after the constant, which give at most 2^b clusters.
  signs,
  discretize,  ///< The nearest turn of indicator vectors (Yu and Shi, 2003).
  pivoted      ///< One turn, from pivoted rows (Damle, Minden and Ying, 2019).
};

struct SpectralClusteringOptions {
  /// Unset: the count up to `max_clusters` after which the eigenvalues leap most, or that of the
  /// graph's connected components if it has several.
  std::optional<Index> n_clusters = 8;
  Index max_clusters = 10;
  std::optional<Index> n_components = {};  ///< The eigenvectors for k-means. Unset: one a cluster.
  AffinityKind affinity = AffinityKind::gaussian;
  double gamma = 1;                   ///< For `gaussian`.
  Index n_neighbors = 10;             ///< Counting the point itself.
  std::optional<double> radius = {};  ///< If set, replaces it.
  Metric metric = {};
  bool approximate = false;
  /// Unnormalised relaxes the ratio cut, and the others the normalised cut: that of Shi and Malik
  /// (2000), or with rows of unit length that of Ng, Jordan and Weiss (2002).
  LaplacianKind laplacian = LaplacianKind::random_walk;
  LabelRule assign_labels = LabelRule::kmeans;
  Index n_init = 10;
  /// Completes `gaussian` affinities from so many rows, for a normalised cut (Fowlkes and others,
  /// 2004).
  std::optional<Index> n_landmarks = {};
  double tolerance = 0;  ///< Of the eigensolver; 0 asks for the precision of the type.
  std::uint64_t seed = 0;
  EigenMethod eigen_solver = EigenMethod::automatic;
  Kernel kernel = {};  ///< For the affinity `kernel`.
};

template <Real T>
struct SpectralClusteringModel {
  std::vector<Index> labels;
  Matrix<T> embedding;         ///< The lowest eigenvectors, the constant ones included.
  Vector<double> eigenvalues;  ///< Ascending. With the eigengap there are more of them.
  LaplacianKind laplacian = LaplacianKind::random_walk;
  AffinityGraph<T> graph;  ///< Without landmarks.
  NystroemModel<T> nystroem;
  /// From its features to the embedding times the degree, and in a last row to the degree.
  Matrix<double> projection;
  double least_degree = 0;
};

/// Clusters by the lowest eigenvectors of a graph's Laplacian. The graph is not joined: c connected
/// components are c clusters. Of more components than clusters the largest are kept, with a
/// warning; a row of the others takes the label of its nearest kept row, or -1 if x is precomputed.
/// Cost: that of `spectral_embedding`; with m landmarks, O(n m (d + m)) and one n x m array.
/// @throws InvalidArgument for faulty x or options; DisconnectedGraph if there is no edge at all.
template <class T>
LOWDIM_API SpectralClusteringModel<T> spectral_clustering(
    const Samples<T>& x, const SpectralClusteringOptions& options = {},
    const Context& context = {});
LOWDIM_ANY_INPUT(spectral_clustering)

/// Extends the eigenvectors to new rows, and takes the label of the nearest fitted row there.
template <class T>
LOWDIM_API std::vector<Index> predict(const SpectralClusteringModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

LOWDIM_DESCRIBED(SpectralClusteringOptions)
LOWDIM_SAVED_FOR_REALS(SpectralClusteringModel)

}  // namespace lowdim
