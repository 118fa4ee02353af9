// Metric and non-metric multidimensional scaling, and Sammon's mapping. All are one weighted
// stress, which majorization.cpp minimises. The default start is classical scaling.

#include "lowdim/scaling/mds.hpp"

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "quality/degeneracy.hpp"
#include "scaling/stress/majorization.hpp"
#include "scaling/stress/mds_input.hpp"

namespace lowdim {

template <class T>
MdsModel<T> mds(const Samples<T>& x, const MdsOptions& options, const Context& context) {
  using namespace detail;
  const Index n = x.rows();
  MdsModel<T> model;
  model.sammon = options.sammon;
  const MdsInput<T> input = read_dissimilarities(x, options, model, context);

  const bool started = options.start.rows() > 0,
             drawn = !started && options.init == MdsStart::random;
  Matrix<double> start = options.start.eigen().transpose();
  if (!started && !drawn) start = classical_start(input, options, context);
  Majorization<T> majorization(input.targets.dense(), input.weights, options, context);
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
    warn_if_collapsed<T>(model.embedding,
                         "Some rows are farther from all the rest than those are from each other, "
                         "and order alone lets such groups shrink to points, at a stress near 0. "
                         "Scale each group by itself, or set metric_mds = True.",
                         context, kCollapsedByOrder);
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
detail::ModelSummary detail::describe(MdsModel<T>& model, Description& visit) {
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
