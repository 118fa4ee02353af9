// Non-metric scaling with the habits of community ecology. It reads its input as `mds` does, and
// restarts.cpp does the search.

#include "lowdim/scaling/nmds.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "quality/degeneracy.hpp"
#include "scaling/stress/mds_input.hpp"
#include "scaling/stress/restarts.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Centred points, turned so that each axis has as much of the variance as is left.
template <Real T>
Matrix<double> along_principal_axes(const Matrix<double>& points, const Context& context) {
  const Spectrum axes = dense_eigenpairs(multiply<double>(transposed(points), points, context),
                                         points.cols(), context);
  const Matrix<double> columns = multiply<double>(axes.vectors, transposed(points), context);
  return (conventional_signs<T>(columns).asDiagonal() * columns).transpose();
}

// The root of the sum of the squared dissimilarities.
double norm_of(const RankedPairs& ranked) {
  if (ranked.levels.empty() || ranked.levels.back() == 0) return 0;
  double sum = 0;
  for (Index level = 0; level < std::ssize(ranked.levels); ++level) {
    const auto count = static_cast<double>(ranked.starts[level + 1] - ranked.starts[level]);
    sum += count * std::pow(ranked.levels[level] / ranked.levels.back(), 2);
  }
  return std::sqrt(sum) * ranked.levels.back();
}

void warn_of_search(const Restarts& found, const NmdsOptions& options, const Context& context) {
  if (!found.best.converged) {
    warn(context, WarningKind::not_converged,
         "The stress was still falling after max_iter = ", options.max_iter,
         " steps. Increase max_iter.");
  } else if (found.repeats == 0 && found.starts > 1 && found.best.stress >= kPerfectStress) {
    warn(context, WarningKind::not_converged, "Only one of ", found.starts,
         " starts reached the best solution, with a stress of ", found.best.stress,
         ", so there may be a better one. Increase max_init or n_components.");
  }
}

}  // namespace

template <class T>
NmdsModel<T> nmds(const Samples<T>& x, const NmdsOptions& options, const Context& context) {
  const MdsOptions settings{.n_components = options.n_components,
                            .metric = options.metric,
                            .n_init = options.n_init,
                            .max_iter = options.max_iter,
                            .eigen_solver = options.eigen_solver};
  require_in_range("max_init", options.max_init, 1, PTRDIFF_MAX);
  require_room_for_ranks(std::pow(x.rows(), 2) / 2,
                         static_cast<int>(std::min<Index>(thread_count(context), options.max_init)),
                         "Use fewer rows, or fewer threads.");
  NmdsModel<T> model;
  MdsInput<T> input = read_dissimilarities<T>(x, settings, model, context);
  Matrix<double> start = classical_start(input, settings, silenced(context)).transpose();
  const RankedPairs ranked = RankedPairs::of(input.targets.dense(), input.weights, context);
  input = {};
  const Restarts found = restart_until_repeated(ranked, std::move(start), options, context);
  warn_of_search(found, options, context);

  const Matrix<double> points = along_principal_axes<T>(found.best.points, context);
  MonotoneFit fit(ranked);
  fit.update(points, context);
  const double squared = fit.squared_stress(), norm = norm_of(ranked);
  const double scale = fit.squares() > 0 ? norm / std::sqrt(fit.squares()) : 0;
  fit.targets();
  model.curve = fit.curve();
  model.curve.col(1) *= scale;
  model.embedding = finite_coordinates<T>(scale * points);
  model.stress = {squared * norm * norm, squared / (1 - squared), std::sqrt(squared)};
  model.n_iter = found.best.steps;
  model.n_starts = found.starts;
  model.n_repeats = found.repeats;
  if (ranked.levels.size() == 1 && x.rows() > options.n_components + 1 && norm > 0) {
    warn(context, WarningKind::degenerate_result,
         "All dissimilarities are equal, so any map keeps their order. Choose another metric, or "
         "pool rare columns so that the rows share some.");
  } else {
    warn_if_collapsed<T>(model.embedding,
                         "Some rows are farther from all the rest than those are from each other, "
                         "and order alone lets such groups shrink to points, at a stress near 0. "
                         "Scale each group by itself, or use PCoA.",
                         context, kCollapsedByOrder);
  }
  return model;
}

void detail::describe(NmdsOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.metric, visit);
  visit("n_init", options.n_init);
  visit("max_init", options.max_init);
  visit("max_iter", options.max_iter);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(NmdsModel<T>& model, Description& visit) {
  const Index n_features = describe(static_cast<MdsModel<T>&>(model), visit).n_features;
  visit("n_starts", model.n_starts);
  visit("n_repeats", model.n_repeats);
  return summary<T>("NmdsModel", "NMDS", n_features);
}

LOWDIM_INSTANTIATE_DESCRIPTION(NmdsModel);
LOWDIM_INSTANTIATE(nmds);

}  // namespace lowdim
