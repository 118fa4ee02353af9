// Sliced inverse regression (Li, 1991). The rows are cut into slices by their response, and the
// directions are those in which the slices' means vary most, relative to all rows. That is
// discriminant analysis with the slices as classes, at another scale.

#include "lowdim/supervised/sliced_inverse_regression.hpp"

#include <numeric>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/target_checks.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "supervised/description_parts.hpp"
#include "supervised/discriminants/fisher_axes.hpp"
#include "supervised/discriminants/scatter_whitening.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Each slice aims at an equal part of the rows that are left, and takes a run of ties if most of
// that fits.
std::vector<Index> slices_of_response(MatrixView<double> y, Index n_slices) {
  if (y.cols() != 1) fail("y must have one column to be sliced, but has ", y.cols(), ".");
  const Index n = y.rows();
  std::vector<Index> order(n), slices(n);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index i) { return y(i, 0); });
  n_slices = std::min(n_slices, std::max<Index>(2, n / 2));
  for (Index begin = 0, end = 0, slice = 0, start = 0; begin < n; begin = end) {
    while (end < n && y(order[end], 0) == y(order[begin], 0)) ++end;
    if (begin > start && (begin + end - 2 * start) * (n_slices - slice) > 2 * (n - start)) {
      ++slice;
      start = begin;
    }
    for (Index i = begin; i < end; ++i) slices[order[i]] = slice;
  }
  return slices;
}

}  // namespace

template <class T>
SlicedInverseRegressionModel<T> sliced_inverse_regression(
    const Samples<T>& x, const Targets& y, const SlicedInverseRegressionOptions& options,
    const Context& context) {
  require_targets(y, x.rows(), context);
  require_in_range("n_slices", options.n_slices, 2, PTRDIFF_MAX);
  if (options.ledoit_wolf && options.shrinkage != 0)
    fail("Set shrinkage or ledoit_wolf, not both.");
  const std::vector<Index> slices = y.has_classes()
                                        ? std::vector(y.classes().begin(), y.classes().end())
                                        : slices_of_response(y.values(), options.n_slices);
  SlicedInverseRegressionModel<T> model;
  model.n_slices = std::ranges::max(slices) + 1;
  const FisherData data = fisher_data(x, slices, model.n_slices, context);
  const Index most = std::min(model.n_slices - 1, x.cols());
  const Index count = options.n_components.value_or(most);
  require_in_range("n_components", count, 1, most, "min(n_features, the number of slices - 1)");

  // St = Sw + Sb, so Fisher's solutions serve, and stay in order where St is singular.
  const Vector<double> shares = data.cloud.shares();
  Spectrum axes = fisher_axes(
      data, shares, within_estimate(data, shares, options.shrinkage, options.ledoit_wolf, context),
      kLeastDeviation, options.eigen_solver, context);
  model.eigenvalues.setZero(count);
  for (Index c = 0; c < std::min(count, axes.values.size()); ++c) {
    model.eigenvalues(c) = axes.values(c) / (1 + axes.values(c));
    axes.vectors.row(c) /= std::sqrt(1 + axes.values(c));
  }
  model.mean = data.moments.mean();
  model.components = leading_components(axes.vectors, count, context);
  return model;
}

void detail::describe(SlicedInverseRegressionOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("n_slices", options.n_slices);
  visit("shrinkage", options.shrinkage);
  visit("ledoit_wolf", options.ledoit_wolf);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(SlicedInverseRegressionModel<T>& model, Description& visit) {
  describe_linear_map(model, visit);
  visit.report("eigenvalues", model.eigenvalues, {model.components.rows()});
  visit("n_slices", model.n_slices);
  return summary<T>("SlicedInverseRegressionModel", "SlicedInverseRegression", model.mean.size());
}

LOWDIM_INSTANTIATE_DESCRIPTION(SlicedInverseRegressionModel);
LOWDIM_INSTANTIATE(sliced_inverse_regression);

}  // namespace lowdim
