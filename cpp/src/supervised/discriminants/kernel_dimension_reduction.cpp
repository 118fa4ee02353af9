// Kernel dimension reduction (Fukumizu, Bach and Jordan, 2009): the subspace in which a Gaussian
// kernel leaves least of y unexplained.
//
// The objective is not convex, so there are several starts, the first from inverse regression. The
// kernel is kept as a pivoted Cholesky factor while its rank is under a third of the rows, which
// makes a step linear in n (conditional_covariance.cpp).

#include "lowdim/supervised/kernel_dimension_reduction.hpp"

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/target_checks.hpp"
#include "core/threads/progress.hpp"
#include "kernels/median_width.hpp"
#include "kernels/target_kernels.hpp"
#include "linalg/dense/basis.hpp"
#include "optimize/lbfgs.hpp"
#include "supervised/description_parts.hpp"
#include "supervised/discriminants/conditional_covariance.hpp"
#include "supervised/discriminants/scatter_whitening.hpp"

namespace lowdim {
namespace {

using namespace detail;

struct SufficientAxes {
  Matrix<double> axes;
  double objective = INFINITY;
  Index steps = 0;
  bool converged = false;
};

// L-BFGS on the logarithm of the objective, over the subspaces that orthonormal axes span.
SufficientAxes descend_over_subspaces(const Matrix<double>& z, Matrix<double> axes,
                                      ConditionalCovariance loss, double tolerance, Index limit,
                                      const Context& context) {
  Matrix<double> y;
  const auto value_at = [&](const Matrix<double>& at) {
    y = multiply<double>(z, transposed(at), context);
    return loss.value(y);
  };
  SufficientAxes here{std::move(axes)};
  here.objective = value_at(here.axes);
  if (here.axes.rows() == z.cols()) return {std::move(here.axes), here.objective, 0, true};
  const auto tangent = [&](Matrix<double> change) -> Vector<double> {
    project_out(here.axes, change, context);
    return Vector<double>::Map(change.data(), change.size());
  };
  const auto shaped = [&](const Vector<double>& flat) {
    return Matrix<double>::Map(flat.data(), here.axes.rows(), z.cols());
  };
  const auto gradient = [&] {
    return tangent(multiply<double>(transposed(loss.gradient(y)), z, context) / here.objective);
  };
  // A step of length 1 rotates an axis by up to 45 degrees, which is far enough.
  const auto project = [&](Vector<double>& direction, bool steepest) {
    direction = tangent(shaped(direction));
    const double length = direction.norm();
    if (length > 1 || (steepest && length > 0)) direction /= length;
  };
  int short_falls = 0;
  const auto line_search = [&](const Vector<double>& direction, double slope) {
    SufficientAxes next;
    const double step = backtrack(0, slope, [&](double share) {
      next.axes = polar_factor(here.axes + share * shaped(direction), context);
      next.objective = value_at(next.axes);
      return std::log(next.objective / here.objective);
    });
    if (step == 0) return step;
    short_falls =
        here.objective - next.objective <= tolerance * next.objective ? short_falls + 1 : 0;
    here = std::move(next);
    return step;
  };
  // One short fall may come from a poor direction.
  const auto [status, steps] = Lbfgs().minimize(
      {gradient, line_search, [&] { return short_falls == 2; }, {}, project}, limit);
  return {std::move(here.axes), here.objective, steps, status != Lbfgs::Status::out_of_steps};
}

// Inverse regression with the kernel on y in place of slices, for uncorrelated columns z. The ridge
// keeps it from fitting noise with those of little variance.
Matrix<double> inverse_regression_start(const Matrix<double>& z, const Matrix<double>& targets,
                                        Index count, const Context& context) {
  const Vector<double> squares = z.colwise().squaredNorm();
  const double ridge = squares.sum() / static_cast<double>(z.rows());
  const Vector<double> gains = standardizing_factors(squares.array() + ridge);
  const Matrix<double> means = multiply<double>(targets, z, context) * gains.asDiagonal();
  const Spectrum pairs =
      dense_eigenpairs(multiply<double>(transposed(means), means, context), count, context);
  return polar_factor(pairs.vectors * gains.asDiagonal(), context);
}

SufficientAxes best_of_starts(const Matrix<double>& z, const Matrix<double>& targets, double gamma,
                              const KernelDimensionReductionOptions& options,
                              const Context& context) {
  // The stages with wider kernels only prepare a start, so they are short and rough, by a rule of
  // thumb.
  constexpr Index kWideSteps = 20;
  const Index count = std::min(options.n_components, z.cols());
  const Context quiet = silenced(context);
  const auto descend = [&](Matrix<double> axes, double widening, double tolerance, Index limit) {
    const double ridge = options.alpha * static_cast<double>(z.rows());
    return descend_over_subspaces(z, std::move(axes),
                                  {targets, gamma / (widening * widening), ridge, quiet}, tolerance,
                                  limit, quiet);
  };
  Random random(options.seed);
  SufficientAxes best;
  for (Index start = 0; start < options.n_starts; ++start) {
    report(context, "KernelDimensionReduction", start, options.n_starts);
    Matrix<double> axes = start == 0 ? inverse_regression_start(z, targets, count, quiet)
                                     : polar_factor(random.matrix(count, z.cols()), quiet);
    // Wider kernels have fewer local minima.
    for (const double widening : {4, 2}) axes = descend(axes, widening, 1e-4, kWideSteps).axes;
    SufficientAxes found = descend(axes, 1, options.tolerance, options.max_iterations);
    if (start == 0 || found.objective < best.objective) best = std::move(found);
  }
  report(context, "KernelDimensionReduction", options.n_starts, options.n_starts);
  if (!best.converged)
    warn_unconverged(context, "KernelDimensionReduction", options.max_iterations);
  return best;
}

// The factor of the kernel on the targets of these rows, which need not hold every class.
Matrix<double> drawn_target_factor(const Targets& y, const std::vector<Index>& rows,
                                   const TargetKernel& kernel, const Context& context) {
  std::vector<Index> classes;
  Matrix<double> values(rows.size(), y.values().cols());
  bool varies = false;
  for (Index i = 0; i < std::ssize(rows); ++i) {
    if (y.has_classes()) {
      classes.push_back(y.classes()[rows[i]]);
    } else {
      values.row(i) = y.values().eigen().row(rows[i]);
    }
    varies |= y.has_classes() ? classes[i] != classes[0] : values.row(i) != values.row(0);
  }
  if (!varies) fail("y is constant in the rows that were drawn. Raise max_samples.");
  Matrix<double> factor =
      target_factor(y.has_classes() ? Targets(classes) : Targets(values), kernel, context);
  // A kernel with a diagonal of 1 is constant to its rounding.
  if (factor.squaredNorm() < 1e-20) fail("The kernel on y is constant. Raise target_gamma.");
  return factor;
}

void require_reduction_options(const KernelDimensionReductionOptions& options, Index p) {
  require_in_range("n_components", options.n_components, 1, p, "n_features");
  require_in_range("n_init", options.n_starts, 1, PTRDIFF_MAX);
  require_in_range("max_samples", options.max_samples, 2, PTRDIFF_MAX);
  require_stopping_rule(options.tolerance, options.max_iterations);
  // The ridge keeps the kernel matrix regular, so it must stay above its rounding.
  if (!(options.alpha >= 1e-9 && options.alpha <= 1e9)) {
    fail("alpha must be between 1e-9 and 1e9, but is ", options.alpha, ".");
  }
  require_positive("gamma", options.gamma.value_or(1));
}

KernelDimensionReductionModel<double> fit_sufficient_axes(
    const ClassCloud& cloud, const ClassMoments& moments, const Targets& y,
    const KernelDimensionReductionOptions& options, const Context& context) {
  const Index n = cloud.rows.rows;
  require_reduction_options(options, cloud.rows.cols);
  const Vector<double> variances = total_variances(moments);
  const Vector<double> varying = (variances.array() > 0).cast<double>();
  const FeatureFrame frame(cloud, options.standardize ? standardizing_factors(variances) : varying,
                           context);
  const Matrix<double> principal = frame.lift(frame.principal_spectrum().vectors);

  const std::vector<Index> rows = Random(options.seed).subset(n, std::min(n, options.max_samples));
  const Matrix<double> z = cloud.coordinates(principal, context, rows);
  const double median = median_distance<double>(z, context);
  if (median == 0) fail("X is constant in the rows that were drawn. Raise max_samples.");
  const double count = std::min(static_cast<double>(options.n_components), varying.sum());
  const double gamma = options.gamma.value_or(varying.sum() / (2 * count * median * median));
  const SufficientAxes found = best_of_starts(
      z, drawn_target_factor(y, rows, options.target_kernel, context), gamma, options, context);

  Matrix<double> axes = multiply<double>(found.axes, principal, context);
  axes = rotated_to_principal_axes(axes, cloud.coordinates(axes, context), context);
  return {{moments.mean(), leading_components(axes, options.n_components, context)},
          gamma,
          found.objective,
          found.steps};
}

}  // namespace

template <class T>
KernelDimensionReductionModel<T> kernel_dimension_reduction(
    const Samples<T>& x, const Targets& y, const KernelDimensionReductionOptions& options,
    const Context& context) {
  require_targets(y, x.rows(), context);
  const std::vector<Index> one_class(x.rows());
  const ClassMoments moments = class_moments(x, one_class, 1, context);
  auto fit = fit_sufficient_axes(class_cloud(x, one_class, moments), moments, y, options, context);
  return {
      {std::move(fit.mean), std::move(fit.components)}, fit.gamma, fit.objective, fit.n_iterations};
}

void detail::describe(KernelDimensionReductionOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("gamma", options.gamma);
  visit("alpha", options.alpha);
  describe(options.target_kernel, visit);
  visit("standardize", options.standardize);
  visit("n_init", options.n_starts);
  visit("max_samples", options.max_samples);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(KernelDimensionReductionModel<T>& model, Description& visit) {
  describe_linear_map(model, visit);
  visit("gamma", model.gamma);
  visit("objective", model.objective);
  visit("n_iter", model.n_iterations);
  return summary<T>("KernelDimensionReductionModel", "KernelDimensionReduction", model.mean.size());
}

LOWDIM_INSTANTIATE_DESCRIPTION(KernelDimensionReductionModel);
LOWDIM_INSTANTIATE(kernel_dimension_reduction);

}  // namespace lowdim
