// Metric and non-metric multidimensional scaling, and Sammon's mapping.
//
// All are one weighted stress, which majorization.cpp minimises: a missing pair has the weight 0,
// and Sammon's mapping divides each weight by its dissimilarity. The default start is classical
// scaling. It needs every distance, so there the gaps are filled by shortest paths.

#include "lowdim/scaling/mds.hpp"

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
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "lowdim/core/parallel.hpp"
#include "lowdim/graph/geodesics.hpp"
#include "neighbors/distance/space.hpp"
#include "quality/degeneracy.hpp"
#include "scaling/classical_scaling.hpp"
#include "scaling/majorization.hpp"

namespace lowdim {
namespace {

using namespace detail;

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

// Symmetric with a zero diagonal; empty if every pair has the weight 1.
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

template <Real T>
Matrix<double> classical_start(MatrixView<T> targets, const Matrix<double>& weights,
                               const MdsOptions& options, const Context& context) {
  const Samples<T> whole = with_gaps_filled(targets, weights, context);
  const Matrix<T> embedding =
      classical_scaling<T>(whole.dense(), {}, options.n_components, {options.eigen_solver}, context)
          .embedding;
  return embedding.transpose().template cast<double>();
}

}  // namespace

template <class T>
MdsModel<T> mds(const Samples<T>& x, const MdsOptions& options, const Context& context) {
  const Index n = x.rows();
  check_mds_options(n, options, context);
  MdsModel<T> model{.embedding = {},
                    .stress = {},
                    .metric = canonical(options.metric),
                    .sammon = options.sammon,
                    .references = {},
                    .curve = {}};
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
  const Matrix<double> weights = pair_weights(targets.dense(), has_gaps, options, context);

  const bool started = options.start.rows() > 0,
             drawn = !started && options.init == MdsStart::random;
  Matrix<double> start = options.start.eigen().transpose();
  if (!started && !drawn) start = classical_start(targets.dense(), weights, options, context);
  Majorization<T> majorization(targets.dense(), weights, options, context);
  Random random(options.seed);
  Majorized best = majorization.run(drawn ? random.matrix(options.n_components, n) : start);
  if (started && options.n_init > 1) {
    warn(context, WarningKind::adjusted_option, "A start is given, so n_init = ", options.n_init,
         " is ignored and one fit is made. Leave out one of the two.");
  }
  for (Index attempt = 1; !started && attempt < options.n_init; ++attempt) {
    Majorized other = majorization.run(random.matrix(options.n_components, n));
    if (other.stress.raw < best.stress.raw) best = std::move(other);
  }
  if (!best.converged) {
    warn(context, WarningKind::not_converged,
         "The stress was still falling after max_iter = ", options.max_iter,
         " steps. Increase max_iter or eps.");
  }
  if (!started) best.columns = conventional_signs<T>(best.columns).asDiagonal() * best.columns;
  model.embedding = finite_coordinates<T>(best.columns.transpose());
  if (!options.metric_mds) {
    // Three equal groups on three spots have just under a third of the pairs.
    warn_if_collapsed<T>(model.embedding,
                         "Some rows are farther from all the rest than those are from each other, "
                         "and order alone lets such groups shrink to points, at a stress near 0. "
                         "Scale each group by itself, or set metric_mds = True.",
                         context, /*share=*/0.25);
  }
  model.stress = best.stress;
  model.n_iter = best.steps;
  model.curve = std::move(best.curve);
  return model;
}

void detail::describe(MdsOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.metric, visit);
  visit("metric_mds", options.metric_mds);
  visit("ties", options.ties, "primary secondary");
  visit("weights", options.weights);
  visit("sammon", options.sammon);
  visit("init", options.init, "classical_mds random");
  visit("start", options.start);
  visit("n_init", options.n_init);
  visit("max_iter", options.max_iter);
  visit("eps", options.eps);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(MdsModel<T>& model, Description& visit) {
  const bool precomputed = model.metric.kind == MetricKind::precomputed;
  const Index n = model.embedding.rows();
  visit("embedding", model.embedding);
  visit("raw_stress", model.stress.raw);
  visit("normalized_stress", model.stress.normalized);
  visit("kruskal_stress", model.stress.kruskal);
  visit("n_iter", model.n_iter);
  describe(model.metric, visit);
  visit("sammon", model.sammon);
  visit("references", model.references, Shape{n}.or_empty(precomputed));
  visit("curve", model.curve, Shape{kAnySize, 2}.or_empty());
  visit.require(model.embedding.size() > 0, "embedding");
  return summary<T>("MdsModel", "MDS", precomputed ? n : model.references.cols());
}

LOWDIM_INSTANTIATE_DESCRIPTION(MdsModel);
LOWDIM_INSTANTIATE(mds);

}  // namespace lowdim
