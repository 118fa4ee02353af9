#pragma once

#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/graph/neighbor_graph.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

/// The weights that rebuild each row of x best from the rows that `indices` lists for it. They sum
/// to 1, and solve (G + reg trace(G) I) w = 1 for the neighbours' inner products G about the row.
/// Cost: O(n k (d + k) min(k, d)).
/// @throws InvalidArgument for faulty arrays, or if `reg` is too small to determine the weights.
template <class T>
LOWDIM_API Matrix<T> lle_weights(const Samples<T>& x, MatrixView<Index> indices, double reg = 1e-3,
                                 const Context& context = {});
LOWDIM_ANY_INPUT(lle_weights)

/// What each patch of k neighbours asks of the embedding, for d components.
enum class LleMethod {
  standard,  ///< That the same weights rebuild its point (Roweis and Saul, 2000).
  hessian,   ///< No curvature (Donoho and Grimes, 2003); k > d (d + 3) / 2.
  ltsa,      ///< To be affine in its tangent space (Zhang and Zha, 2004); k > d + 1.
  modified   ///< That several weight vectors rebuild its point (Zhang and Wang, 2007); k >= d.
};

struct LleOptions {
  Index n_components = 2;  ///< At most the number of columns, and below n.
  Index n_neighbors = 5;
  std::optional<double> radius = {};  ///< If set, replaces `n_neighbors`.
  /// Chooses the neighbours; their shape is always Euclidean. Precomputed distances give both.
  Metric metric = {};
  Disconnected disconnected = Disconnected::connect;
  bool approximate = false;  ///< As `NeighborIndex::approximate`.
  LleMethod method = LleMethod::standard;
  double reg = 1e-3;
  /// For `hessian` and `ltsa`: whether each point lies in its own patch, as in the papers. Without,
  /// only those do that no other patch would hold.
  bool include_self = false;
  double hessian_tol = 1e-4;  ///< A patch whose quadratics are this nearly dependent takes `ltsa`.
  double modified_tol = 1e-12;  ///< Further weight vectors whose sums are below this count as zero.
  EigenOptions solver = {};
};

template <Real T>
struct LleModel {
  Matrix<T> embedding;         ///< Unit columns, orthogonal to the constant.
  Vector<double> eigenvalues;  ///< Ascending: what each column costs.
  LleOptions options;
  NeighborIndex<T> index;  ///< Over the fitted rows, or their precomputed distances.
};

/// Locally linear embedding and its relatives: the lowest eigenvectors of the sum of one small
/// matrix for each patch. Warns if the graph had to be joined, also where groups of points have no
/// neighbour outside their own, and if the patches leave the result undetermined.
/// Cost: that of `knn`, then a sparse factor: about O(n^1.5) time and O(n log n) memory on a
/// surface.
/// @throws InvalidArgument for faulty x or options; DisconnectedGraph; NotConverged; OutOfMemory.
template <class T>
LOWDIM_API LleModel<T> locally_linear_embedding(const Samples<T>& x, const LleOptions& options = {},
                                                const Context& context = {});
LOWDIM_ANY_INPUT(locally_linear_embedding)

/// Places new rows by the weights that rebuild them from their neighbours. A row that equals a
/// fitted one gets its place.
template <class T>
LOWDIM_API Matrix<T> transform(const LleModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// The sparse matrix M whose lowest eigenvectors are the embedding; it is computed again.
template <class T>
LOWDIM_API Csr<double> alignment_matrix(const LleModel<T>& model, const Context& context = {});

/// The n x n kernel whose principal components are the embedding: the pseudo-inverse of M, with a
/// ridge at the level of rounding for flat data. Cost: O(n^3).
template <class T>
LOWDIM_API Matrix<double> embedding_kernel(const LleModel<T>& model, const Context& context = {});

LOWDIM_DESCRIBED(LleOptions)
LOWDIM_SAVED_FOR_REALS(LleModel)

}  // namespace lowdim
