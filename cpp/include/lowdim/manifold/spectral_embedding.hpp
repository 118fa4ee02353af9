#pragma once

#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/graph/affinity.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct SpectralEmbeddingOptions {
  Index n_components = 2;  ///< In [1, n - 1].
  AffinityKind affinity = AffinityKind::neighbors;
  /// As in scikit-learn this counts the point itself, so it lies in [2, n]. If not set, it is
  /// n / 10, but at most 100.
  std::optional<Index> n_neighbors = {};
  std::optional<double> radius = {};  ///< If set, replaces `n_neighbors`.
  Metric metric = {};
  Disconnected disconnected = Disconnected::connect;
  bool approximate = false;  ///< As `NeighborIndex::approximate`.
  EdgeWeights weights = EdgeWeights::connectivity;
  /// As in `Affinity`, but 1 / the number of columns if not set for the `gaussian` kind.
  std::optional<double> gamma = {};
  bool normalized = true;  ///< Solve L y = lambda D y with y' D y = 1, or else L y = lambda y.
  EigenOptions solver = {};
  Kernel kernel = {};  ///< For the affinity `kernel`.
};

template <Real T>
struct SpectralEmbeddingModel {
  Matrix<T> embedding;
  Vector<double> eigenvalues;  ///< Ascending, after the zero of the constant.
  Vector<double> degrees;      ///< The row sums of the affinities, without their diagonal.
  bool normalized = true;
  AffinityGraph<T> graph;
};

/// Laplacian eigenmaps (Belkin and Niyogi, 2003): the lowest eigenvectors of L = D - W. A neighbour
/// graph that is not connected is joined, with a warning; other affinities only draw the warning.
/// Cost: that of `knn`, then a sparse factor or O(n k) for each Lanczos step, whichever suits.
/// @throws InvalidArgument for faulty x or options; DisconnectedGraph; NotConverged; OutOfMemory.
template <class T>
LOWDIM_API SpectralEmbeddingModel<T> spectral_embedding(
    const Samples<T>& x, const SpectralEmbeddingOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(spectral_embedding)

/// Places new rows by their affinities to the fitted ones (Bengio and others, 2004). A row that
/// equals a fitted one gets its place.
template <class T>
LOWDIM_API Matrix<T> transform(const SpectralEmbeddingModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// The n x n pseudo-inverse of L. Its principal components are the embedding; for a normalised
/// model, with the degrees as the weights of the rows. Cost: O(n^3).
template <class T>
LOWDIM_API Matrix<double> embedding_kernel(const SpectralEmbeddingModel<T>& model,
                                           const Context& context = {});

LOWDIM_DESCRIBED(SpectralEmbeddingOptions)
LOWDIM_SAVED_FOR_REALS(SpectralEmbeddingModel)

}  // namespace lowdim
