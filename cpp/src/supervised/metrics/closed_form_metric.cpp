// Metric learning in closed form (Ghodsi, Wilkinson and Southey, 2007; Alipanahi, Biggs and Ghodsi,
// 2008). With Ms and Mn the mean outer products of the differences in similar and in dissimilar
// pairs, the axes are the leading eigenvectors of Mn - Ms. The constraint says in which inner
// product they are orthonormal.

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "supervised/metrics/paired_rows.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Mn - Ms among axes that are orthonormal under the constraint.
PairedRows::Whitened metric_gains(const PairedRows& rows, const ClosedFormMetricOptions& options,
                                  const Context& context) {
  if (options.constraint == MetricConstraint::similar) {
    PairedRows::Whitened gains = rows.whitened(options.shrinkage);
    gains.dissimilar.diagonal().array() -= 1;
    return gains;
  }
  if (options.shrinkage != 0) fail("shrinkage applies only to the constraint 'similar'.");
  const FeatureFrame frame(rows.cloud(), Vector<double>::Ones(rows.cloud().rows.cols), context);
  const Matrix<double> axes = frame.principal_spectrum().vectors;
  const Matrix<double> gains =
      frame.moments(rows.dissimilar_scatter()) - frame.moments(rows.similar_scatter());
  return {frame.lift(axes),
          multiply<double>(multiply<double>(axes, gains, context), transposed(axes), context)};
}

MetricFit fit_closed_form(const PairedRows& rows, const ClosedFormMetricOptions& options,
                          const Context& context) {
  std::optional<Index> count = options.n_components;
  if (options.constraint == MetricConstraint::trace) {
    count = count.value_or(1);
    require_in_range("n_components", *count, 1, 1, "the constraint 'trace' gives rank one");
  }
  const auto [axes, gains] = metric_gains(rows, options, context);
  const Spectrum pairs = largest_eigenpairs(
      gains, std::min(axes.rows(), count.value_or(axes.rows())), options.eigen_solver, context);
  // A lesser gain is the rounding of the decomposition.
  const Index useful = (pairs.values.array() > 1e-13 * pairs.values.cwiseAbs().maxCoeff()).count();
  const Index kept = count ? pairs.values.size() : std::max<Index>(1, useful);
  return {multiply<double>(MatrixView<double>(pairs.vectors).slice(0, kept), axes, context),
          -pairs.values.head(kept).sum()};
}

}  // namespace

template <class T>
MetricModel<T> closed_form_metric(const Samples<T>& x, const PairSets& pairs,
                                  const ClosedFormMetricOptions& options, const Context& context) {
  return fit_metric(x, pairs, options.n_components, context, [&](const PairedRows& rows) {
    return fit_closed_form(rows, options, context);
  });
}

void detail::describe(ClosedFormMetricOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("constraint", options.constraint, "trace orthonormal similar");
  visit("shrinkage", options.shrinkage);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

LOWDIM_INSTANTIATE(closed_form_metric);

}  // namespace lowdim
