#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/manifold/neighbor_map.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim {

struct TsneOptions {
  Index n_components = 2;  ///< 1, 2 or 3.
  double perplexity = 30;  ///< About how many neighbours each row heeds; above 0 and below n.
  double early_exaggeration = 12;  ///< Multiplies the attraction in the early steps; from 1 on.
  double exaggeration = 1;         ///< The same afterwards. About 4 parts groups as UMAP does.
  /// If set, it multiplies the gradient, and there are 250 early steps, as in scikit-learn. If not,
  /// there are 100, the rate is n / 4 over the exaggeration of the moment but at least 50, and the
  /// map also grows as a whole. That converges in a few hundred steps.
  std::optional<double> learning_rate = {};
  Index max_iterations = 1000;  ///< At least 250.
  /// After the early steps, every 25th looks at these three, each of which ends the descent: the
  /// cost has changed by less than this since the last look (only without a `learning_rate`, and
  /// by still less for under 20,000 rows or with `exaggeration`, as such maps converge slowly);
  double tolerance = 0.01;
  /// it has not fallen for more than so many steps;
  Index n_iterations_without_progress = 300;
  /// or the gradient is no longer than this.
  double min_gradient_norm = 1e-7;
  Metric metric = {};  ///< Precomputed: dense distances, or a sparse neighbour graph.
  NeighborSearch neighbors = NeighborSearch::automatic;
  MapStart start = MapStart::automatic;
  MatrixView<double> initial =
      {};  ///< If not empty, these n x n_components places replace `start`.
  /// Affinities and forces between all pairs, at every step: O(n^2) time and memory.
  bool exact = false;
  /// In [0, 1]. A group of points that appears under a smaller angle repels as one; 0 is exact.
  /// Below 4,000 rows, where that costs little, the angle is made finer.
  double angle = 0.5;
  std::uint64_t seed = 0;  ///< Draws a random start, and the jitter that parts equal rows.
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< For the start.
};

namespace detail {
template <Real T>
struct TsneState {
  double perplexity = 30;
  NeighborIndex<T> index;
};
}  // namespace detail

template <Real T>
struct TsneModel {
  Matrix<T> embedding;          ///< n x n_components, centred.
  double kl_divergence = 0;     ///< Of the embedding, without exaggeration.
  double learning_rate = 0;     ///< That of the early steps.
  Index n_iterations = 0;       ///< The steps that were taken.
  detail::TsneState<T> detail;  ///< What `transform` needs; no part of the interface.
};

/// t-distributed stochastic neighbour embedding (van der Maaten and Hinton, 2008). It keeps
/// neighbours together; the sizes of groups and the gaps between them mean little. The map is
/// computed in float for either type. Warns if a precomputed graph stores too few neighbours.
/// Cost: that of `knn` for 3 perplexity neighbours, then O(n (perplexity + log n)) for each step.
/// @throws InvalidArgument for faulty x or options; OutOfMemory.
template <class T>
LOWDIM_API TsneModel<T> tsne(const Samples<T>& x, const TsneOptions& options = {},
                             const Context& context = {});
LOWDIM_ANY_INPUT(tsne)

/// Places each new row by itself on the fitted map, which stays still. A row that equals a fitted
/// one gets its place. For a precomputed metric the rows hold the distances to the fitted points.
/// Cost: a neighbour search for each row.
template <class T>
LOWDIM_API Matrix<T> transform(const TsneModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(TsneOptions)
LOWDIM_SAVED_FOR_REALS(TsneModel)

}  // namespace lowdim
