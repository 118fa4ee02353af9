#pragma once

#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/manifold/actions.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"
#include "lowdim/optimize/semidefinite.hpp"

namespace lowdim {

struct ActionEmbeddingOptions {
  Index n_components = 2;  ///< In [1, n].
  /// At least 1. A row reaches as far as the farthest row within this many steps of it, and two
  /// rows that reach each other may not move apart.
  Index window = 2;
  /// That place a new row: in [1, n - 1], and 8 if not set and n allows.
  std::optional<Index> n_neighbors = {};
  bool allow_reflections = false;  ///< As for `fit_actions`.
  Metric metric = {};              ///< Precomputed distances must be dense.
  SemidefiniteOptions solver = {};
};

template <Real T>
struct ActionEmbeddingModel {
  Matrix<T> embedding;         ///< n x n_components, centred, along its principal axes.
  Vector<double> eigenvalues;  ///< All those of the Gram matrix that the solver kept, descending.
  SemidefiniteReport report;   ///< The objective is the trace of the Gram matrix.
  ActionOperators operators;
  Index n_neighbors = 0;
  NeighborIndex<T> index;  ///< Over the fitted rows, or their precomputed distances.
};

/// Unfolds a sequence of observations so that each action is a rigid motion (Bowling, Ghodsi and
/// Wilkinson, 2005). `actions` are as for `fit_actions`. Warns if episodes had to be joined, the
/// solver ran out of steps, or the operators miss by too much for planning. Cost: O(n^2) memory,
/// and O(n^2 r) for each step of the solver, at a rank of r.
/// @throws InvalidArgument for faulty input, or actions that are rigid only if all rows coincide;
/// OutOfMemory.
template <class T>
LOWDIM_API ActionEmbeddingModel<T> action_respecting_embedding(
    const Samples<T>& x, std::span<const Index> actions, const ActionEmbeddingOptions& options = {},
    const Context& context = {});
LOWDIM_ANY_INPUT(action_respecting_embedding)

/// Places new rows by the weights that rebuild them from their neighbours. A row that equals a
/// fitted one gets its place.
template <class T>
LOWDIM_API Matrix<T> transform(const ActionEmbeddingModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(ActionEmbeddingOptions)
LOWDIM_SAVED_FOR_REALS(ActionEmbeddingModel)

}  // namespace lowdim
