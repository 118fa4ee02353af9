#pragma once

#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/graph/neighbor_graph.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"
#include "lowdim/optimize/semidefinite.hpp"

namespace lowdim {

struct AffineEmbeddingOptions {
  Index n_components = 2;                 ///< In [1, n].
  std::optional<Index> n_neighbors = {};  ///< In [1, n - 1]; 8 if not set and n allows.
  /// Not precomputed. Without gamma, a Gaussian or Laplacian kernel is three median edges wide.
  Kernel kernel = {};
  double alpha = 1e-6;  ///< The ridge by which those two kernels interpolate the unfolding.
  EdgeRule edges = EdgeRule::elastic;
  double stiffness = 1000;  ///< As in `MvuOptions`.
  Disconnected disconnected = Disconnected::connect;
  SemidefiniteOptions solver = {};
};

/// Maps a row to (features - mean) weights'. Its features are its kernel values with the
/// references or, for the linear kernel, its entries. The weights cancel, so all is in double.
template <Real T>
struct AffineEmbeddingModel {
  Matrix<T> embedding;         ///< n x n_components: the fitted rows under that map.
  Vector<double> eigenvalues;  ///< All those of the Gram matrix that the solver kept, descending.
  SemidefiniteReport report;
  KernelReferences<double> references;  ///< Without rows for the linear kernel.
  Vector<double> mean;
  Matrix<double> weights;
};

/// Unfolds by a linear map of kernel features (Khajehpour Tadavani and Ghodsi, 2010). The objective
/// is the sum, over the pairs that are not neighbours, of the squared distance in the embedding
/// over that in the data. Warns if the graph had to be joined, or the solver ran out of steps.
/// Cost: n x n arrays, O(n^2 r) for each step of the solver at a rank of r, and O(n^3) for a
/// kernel.
/// @throws InvalidArgument for faulty x or options, or equalities that the features cannot
/// satisfy; DisconnectedGraph; OutOfMemory.
template <class T>
LOWDIM_API AffineEmbeddingModel<T> affine_transformation_embedding(
    const Samples<T>& x, const AffineEmbeddingOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(affine_transformation_embedding)

template <class T>
LOWDIM_API Matrix<T> transform(const AffineEmbeddingModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(AffineEmbeddingOptions)
LOWDIM_SAVED_FOR_REALS(AffineEmbeddingModel)

}  // namespace lowdim
