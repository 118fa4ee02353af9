// A missing pair has the weight 0, and Sammon's mapping divides each weight by its dissimilarity.
// Classical scaling needs every distance, so for that start the gaps are filled by shortest paths.

#include "scaling/stress/mds_input.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rounding.hpp"
#include "core/rows.hpp"
#include "graph/disjoint_sets.hpp"
#include "graph/neighborhood.hpp"
#include "lowdim/core/parallel.hpp"
#include "lowdim/graph/geodesics.hpp"
#include "neighbors/distance/space.hpp"
#include "scaling/classical_scaling.hpp"

namespace lowdim::detail {
namespace {

void check_mds_options(Index n, const MdsOptions& options, const Context& context) {
  const bool started = options.start.rows() > 0;
  require_components(started ? 1 : options.n_components, n, 0);
  require_in_range("n_init", options.n_init, 1, PTRDIFF_MAX);
  require_in_range("max_iter", options.max_iter, 1, PTRDIFF_MAX);
  require_not_negative("eps", options.eps);
  if (started) {
    require_valid<double>("init", options.start, Entries::finite, context);
    if (options.start.rows() != n) {
      fail("init must have a row for each of the ", n, " points, but has ", options.start.rows(),
           ".");
    }
    const auto start = options.start.eigen();
    if ((start.rowwise() - start.row(0)).isZero(0))
      fail(
          "All points of init coincide, so no step could part them. Spread them out, or leave init "
          "at its default.");
  }
  if (options.weights.rows() == 0) return;
  const double largest =
      require_valid<double>("weights", options.weights, Entries::weights, context);
  require_symmetric<double>("weights", options.weights, largest, context);
  require_columns("weights", options.weights.cols(), n, "point");
}

template <Real T>
Matrix<double> pair_weights(MatrixView<T> targets, bool has_gaps, const MdsOptions& options,
                            const Context& context) {
  if (options.weights.rows() == 0 && !options.sammon && !has_gaps) return {};
  const Index n = targets.rows();
  require_memory(28 * std::pow(n, 2), "Weighted scaling", "Use fewer rows.");
  Matrix<double> weights = Matrix<double>::Zero(n, n);
  DisjointSets sets(n);
  // Points that coincide are held together by their equal distances to the others, or are all one.
  bool all_zero = true;
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < i; ++j) {
      const double target = targets(i, j);
      double weight = std::isnan(target)           ? 0
                      : options.weights.rows() > 0 ? options.weights(i, j)
                                                   : 1;
      if (options.sammon) weight = target > 0 ? weight / target : 0;
      if (weight > 0) sets.unite(i, j);
      weights(i, j) = weight;
      all_zero = all_zero && target == 0;
    }
    check_cancelled(context);
  }
  if (all_zero) return {};
  if (const std::vector<Index> labels = sets.labels(); std::ranges::max(labels) > 0) {
    fail<DisconnectedGraph>(
        describe_components("The graph of the pairs that are not missing and have weights", labels),
        " Nothing would fix how they lie to each other. Give a distance, with a weight above 0, "
        "between them, or scale each by itself.");
  }
  mirror_lower_triangle(weights, context);
  return weights;
}

// The pairs without weight take the length of the shortest path through the others.
template <Real T>
Samples<T> with_gaps_filled(MatrixView<T> targets, const Matrix<double>& weights,
                            const Context& context) {
  const Index n = targets.rows();
  const auto is_gap = [&](Index i, Index j) { return weights(i, j) == 0 && targets(i, j) != 0; };
  Csr<T> known{n, n};
  for (Index i = 0; weights.size() > 0 && i < n; ++i) {
    for (Index j = 0; j < i; ++j) {
      if (is_gap(i, j)) continue;
      known.indices.push_back(j);
      known.values.push_back(targets(i, j));
    }
    known.offsets.push_back(std::ssize(known.indices));
  }
  if (weights.size() == 0 || known.offsets.back() == n * (n - 1) / 2) return targets;
  Matrix<T> filled = geodesics<T>(known, context);
  for (Index i = 0; i < n; ++i) {
    for_each_entry<T>(known, i, [&](Index j, T target) { filled(i, j) = target; });
  }
  mirror_lower_triangle(filled, context);
  return adopt<T>(std::move(filled));
}

}  // namespace

template <Real T>
MdsInput<T> read_dissimilarities(const Samples<T>& x, const MdsOptions& options, MdsModel<T>& model,
                                 const Context& context) {
  const Index n = x.rows();
  check_mds_options(n, options, context);
  model.metric = canonical(options.metric);
  Samples<T> targets = x;
  bool has_gaps = false;
  if (model.metric.kind == MetricKind::precomputed) {
    if (x.is_sparse())
      fail("Precomputed X must be dense, not sparse. Mark missing entries as NaN.");
    if (x.cols() != n) {
      fail("Precomputed X must be square, with NaN for what is missing and no infinity, but has ",
           n, " rows and ", x.cols(), " columns.");
    }
    require_distance_matrix("X (precomputed distances)", x.dense(), context, Entries::with_gaps);
    targets = without_negative_rounding(x);
    has_gaps = x.dense().eigen().hasNaN();
  } else {
    const Space<T> space(x, model.metric, context);
    targets = adopt<T>(
        distance_matrix(space, space.points(), "Use ClassicalMDS with landmarks.", context));
    model.metric = space.metric();
    model.references = retain(x);
  }
  double largest = 0;
  for (Index j = 0; j < n; ++j) largest = std::fmax(largest, targets.dense()(0, j));
  require_squarable(largest);
  return {targets, pair_weights(targets.dense(), has_gaps, options, context)};
}

template <Real T>
Matrix<double> classical_start(const MdsInput<T>& input, const MdsOptions& options,
                               const Context& context) {
  const Samples<T> whole = with_gaps_filled(input.targets.dense(), input.weights, context);
  const Matrix<T> embedding =
      classical_scaling<T>(whole.dense(), {}, options.n_components, {options.eigen_solver}, context)
          .embedding;
  return embedding.transpose().template cast<double>();
}

LOWDIM_INSTANTIATE(read_dissimilarities);
LOWDIM_INSTANTIATE(classical_start);

}  // namespace lowdim::detail
