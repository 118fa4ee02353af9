#pragma once

#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/graph/neighbor_graph.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct SupervisedLleOptions {
  Index n_components = 2;                 ///< Below n.
  std::optional<Index> n_neighbors = {};  ///< In [1, n - 1]; 10 if not set and n allows.
  /// In [0, 1]: the share of the largest distance that is added between different classes.
  double alpha = 0.1;
  double reg = 1e-3;   ///< As for `lle_weights`.
  Metric metric = {};  ///< Chooses the neighbours. Precomputed distances must be dense.
  EigenOptions solver = {};
};

template <Real T>
struct SupervisedLleModel {
  Matrix<T> embedding;         ///< Unit columns, orthogonal to the constant.
  Vector<double> eigenvalues;  ///< Ascending: what each column costs.
  Index n_neighbors = 0;
  double reg = 0;
  NeighborIndex<T> index;  ///< Over the fitted rows, or their precomputed distances.
};

/// Locally linear embedding in which the classes steer the choice of neighbours (de Ridder,
/// Kouropteva, Okun, Pietikainen and Duin, 2003). The graph is not joined: a class that has no
/// neighbour outside itself collapses to a point. Warns if there are more such groups than the
/// columns can tell apart.
/// Cost: that of `locally_linear_embedding`, and a search for the largest distance, which takes
/// O(n^2 d) at worst.
/// @throws InvalidArgument for faulty x, y or options; NotConverged; OutOfMemory.
template <class T>
LOWDIM_API SupervisedLleModel<T> supervised_lle(const Samples<T>& x, const Targets& y,
                                                const SupervisedLleOptions& options = {},
                                                const Context& context = {});
LOWDIM_ANY_INPUT_AS(supervised_lle, Samples<T>, detail::ClassTargets, SupervisedLleOptions, Context)

/// Places new rows, which have no class, by the weights that rebuild them from their nearest
/// neighbours. A row that equals a fitted one gets its place.
template <class T>
LOWDIM_API Matrix<T> transform(const SupervisedLleModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(SupervisedLleOptions)
LOWDIM_SAVED_FOR_REALS(SupervisedLleModel)

}  // namespace lowdim
