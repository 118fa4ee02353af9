#pragma once

#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/graph/neighbor_graph.hpp"
#include "lowdim/optimize/semidefinite.hpp"

namespace lowdim {

struct MvuOptions {
  Index n_components = 2;                 ///< In [1, n].
  std::optional<Index> n_neighbors = {};  ///< In [1, n - 1]; 8 if not set and n allows.
  std::optional<double> radius = {};      ///< If set, replaces `n_neighbors`.
  EdgeRule edges = EdgeRule::elastic;
  double stiffness = 1000;  ///< Of elastic edges; their strains shrink as it grows.
  /// Also joins the neighbours of each point to each other, which holds the angles between them.
  bool join_neighbors = false;
  Metric metric = {};  ///< Precomputed: dense distances, or a sparse graph.
  Disconnected disconnected = Disconnected::connect;
  bool approximate = false;  ///< As `NeighborIndex::approximate`.
  SemidefiniteOptions solver = {};
};

template <Real T>
struct MvuModel {
  Matrix<T> embedding;         ///< n x n_components, centred, along its principal axes.
  Vector<double> eigenvalues;  ///< All those of the Gram matrix that the solver kept, descending.
  SemidefiniteReport report;   ///< The objective is the trace of the Gram matrix.
  Neighborhood neighborhood;
  NeighborIndex<T> index;  ///< Over the fitted rows, or their precomputed distances.
};

/// Pulls the points as far apart as the distances between neighbours allow (Weinberger and Saul,
/// 2004). Warns if the graph had to be joined, or the solver ran out of steps.
/// Cost: that of `knn`, then O(n k r) for each of some hundred steps, where r is the rank of the
/// solution, and a few sparse factors. There is no n x n array.
/// @throws InvalidArgument for faulty x or options, or equalities that no points can satisfy;
/// DisconnectedGraph; OutOfMemory.
template <class T>
LOWDIM_API MvuModel<T> maximum_variance_unfolding(const Samples<T>& x,
                                                  const MvuOptions& options = {},
                                                  const Context& context = {});
LOWDIM_ANY_INPUT(maximum_variance_unfolding)

/// Places new rows by the weights that rebuild them from their neighbours. A row that equals a
/// fitted one gets its place.
template <class T>
LOWDIM_API Matrix<T> transform(const MvuModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(MvuOptions)
LOWDIM_SAVED_FOR_REALS(MvuModel)

}  // namespace lowdim
