// The metric of Xing, Ng, Jordan and Russell (2002): it maximises the mean distance of the
// dissimilar pairs, while the mean squared distance of the similar ones is 1. Whitening turns that
// constraint into a penalty, so the problem goes to metric_descent.cpp and needs no projections.

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/sums.hpp"
#include "supervised/metrics/metric_descent.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Less the mean distance of the pairs, as a `DistanceLoss`.
double xing_loss(const RowPairs& pairs, const Matrix<double>& y, const Matrix<double>& operand,
                 Matrix<double>& pulled, const Context& context) {
  const Index n = y.rows(), k = y.cols(), width = operand.cols(), count = std::ssize(pairs);
  const auto add = [&](Chunk part, Matrix<double>& sums) {
    constexpr Index kStep = 256;
    Eigen::Array<double, kStep, 1> lengths = Eigen::Array<double, kStep, 1>::Zero(), weights;
    for_each_step(part, kStep, [&](Index first, Index size) {
      for (Index e = 0; e < size; ++e) {
        lengths(e) = (y.row(pairs[first + e][0]) - y.row(pairs[first + e][1])).squaredNorm();
      }
      lengths = lengths.sqrt();
      // The floor keeps the gradient finite where a pair coincides.
      weights = -0.5 / lengths.max(1e-12);
      sums(n, 0) -= lengths.head(size).sum();
      for (Index e = 0; e < size; ++e) {
        const auto [i, j] = pairs[first + e];
        const double *from = &operand(i, 0), *to = &operand(j, 0), weight = weights(e);
        double* __restrict own = &sums(i, 0);
        double* __restrict other = &sums(j, 0);
        for (Index c = 0; c < width; ++c) {
          const double pull = weight * (from[c] - to[c]);
          own[c] += pull;
          other[c] -= pull;
        }
      }
      check_cancelled(context);
    });
  };
  const Loop loop = loop_in_parts(count, 16 + 2 * (k + width), std::max<Index>(2, count / (8 * n)));
  const Matrix<double> sums = sum_over_parts(loop, n + 1, width, context, add);
  pulled = sums.topRows(n) / static_cast<double>(count);
  return sums(n, 0) / static_cast<double>(count);
}

// Once Ms is whitened the constraint is on trace(A). As the mean distance g grows with the root of
// that, the least trace(A) / 2 - g has the same A up to scale.
MetricFit fit_xing(const PairedRows& rows, const XingMetricOptions& options,
                   const Context& context) {
  require_in_range("max_pairs", options.max_pairs, 1, PTRDIFF_MAX);
  const auto [axes, dissimilar] = rows.whitened(options.shrinkage);
  const RowPairs pairs = rows.dissimilar_sample(options.max_pairs, options.seed);
  const double unit = std::sqrt(dense_eigenpairs(dissimilar, 1, context).values(0));
  const DistanceLoss loss = [&](const auto& y, const auto& operand, auto& pulled) {
    return xing_loss(pairs, y, operand, pulled, context);
  };
  const MetricProblem problem{"XingMetric",
                              rows.cloud().coordinates(axes / unit, context),
                              Vector<double>::Constant(axes.rows(), 0.5),
                              loss,
                              options.tolerance,
                              options.max_iterations};
  MetricFit fit = minimize_over_metrics(problem, context);
  const double length = fit.factor.norm(), distance = length * length / 2 - fit.objective;
  // The distance is a difference, so this much may be rounding.
  if (!(distance > 1e-10 * length))
    fail(
        "The dissimilar pairs are all of identical rows, which no metric can part. Check the "
        "labels or the pairs.");
  fit.objective = unit * distance / length;
  const Matrix<double> z = multiply<double>(problem.z, transposed(fit.factor), context);
  fit.factor =
      multiply<double>(rotated_to_principal_axes(fit.factor / length, z, context), axes, context);
  return fit;
}

}  // namespace

template <class T>
MetricModel<T> xing_metric(const Samples<T>& x, const PairSets& pairs,
                           const XingMetricOptions& options, const Context& context) {
  return fit_metric(x, pairs, options.n_components, context,
                    [&](const PairedRows& rows) { return fit_xing(rows, options, context); });
}

void detail::describe(XingMetricOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("shrinkage", options.shrinkage);
  visit("max_pairs", options.max_pairs);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
  visit("seed", options.seed);
}

LOWDIM_INSTANTIATE(xing_metric);

}  // namespace lowdim
