#pragma once

#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/shortcuts.hpp"
#include "lowdim/graph/affinity.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct LppOptions {
  Index n_components = 2;  ///< At most the number of columns, and below n.
  Index n_neighbors = 5;
  std::optional<double> radius = {};  ///< If set, replaces `n_neighbors`.
  Metric metric = {};                 ///< Chooses the neighbours; it cannot be precomputed.
  Disconnected disconnected = Disconnected::connect;
  bool approximate = false;  ///< As `NeighborIndex::approximate`.
  EdgeWeights weights = EdgeWeights::binary;
  std::optional<double> gamma = {};  ///< As in `Affinity`.
  EigenMethod eigen_solver = EigenMethod::automatic;
};

/// A row x goes to (x - mean) * components'.
template <Real T>
struct LppModel {
  Matrix<T> embedding;         ///< Y with Y' D Y = I.
  Vector<double> eigenvalues;  ///< Ascending; 0 for a column beyond the rank of the data.
  Vector<double> mean;         ///< Weighted by the degrees.
  Matrix<double> components;   ///< n_components x d; not orthogonal.
};

/// The linear map that comes nearest to Laplacian eigenmaps (He and Niyogi, 2003). Sparse rows are
/// made dense. Warns if the graph had to be joined, or the rank of x is below `n_components`.
/// Cost: that of `knn`, then O(n d min(n, d)) time and O(d min(n, d)) memory.
/// @throws InvalidArgument for faulty x or options; DisconnectedGraph; OutOfMemory.
template <class T>
LOWDIM_API LppModel<T> locality_preserving_projection(const Samples<T>& x,
                                                      const LppOptions& options = {},
                                                      const Context& context = {});
LOWDIM_ANY_INPUT(locality_preserving_projection)

template <class T>
LOWDIM_API Matrix<T> transform(const LppModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(LppOptions)
LOWDIM_SAVED_FOR_REALS(LppModel)
LOWDIM_HAS_SHORTCUTS(LppModel)

}  // namespace lowdim
