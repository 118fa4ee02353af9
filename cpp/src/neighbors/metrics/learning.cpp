// Checks a metric's parameters, and learns from the fitted rows those that were not given.

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "neighbors/description_parts.hpp"
#include "neighbors/distance/space.hpp"
#include "statistics/scatter.hpp"

namespace lowdim::detail {
namespace {

void require_only_for(bool is_set, bool suits, std::string_view field, std::string_view kinds,
                      const Metric& metric) {
  if (is_set && !suits) {
    fail("Only ", kinds, " takes ", field, ", but the metric is ", name_of(metric.kind), ".");
  }
}

void require_fitting_fields(const Metric& metric) {
  using enum MetricKind;
  const MetricKind kind = metric.kind;
  require_only_for(!metric.weights.empty(),
                   kind == minkowski || kind == sqeuclidean || kind == braycurtis ||
                       kind == hamming || kind == gower,
                   "weights", "minkowski, sqeuclidean, braycurtis, hamming or gower", metric);
  require_only_for(!metric.variances.empty(), kind == seuclidean, "variances", "seuclidean",
                   metric);
  require_only_for(metric.inverse_covariance.size() > 0, kind == mahalanobis,
                   "an inverse covariance", "mahalanobis", metric);
  require_only_for(metric.ranges.size() + metric.categorical.size() + metric.asymmetric.size() > 0,
                   kind == gower, "ranges or kinds of columns", "gower", metric);
  require_only_for(bool{metric.function}, kind == function, "a function", "the kind 'function'",
                   metric);
  if (kind == function && !metric.function) fail("The metric's function is empty.");
}

void require_one_for_each(std::string_view name, const std::vector<double>& values, Index columns,
                          void (*require)(std::string_view, double)) {
  if (!values.empty() && std::ssize(values) != columns) {
    fail(name, " must have an entry for each of the ", columns, " columns, but has ", values.size(),
         ".");
  }
  for (const double value : values) require(name, value);
}

void require_fitting_sizes(const Metric& metric, Index columns, const Context& context) {
  require_one_for_each("The metric's w", metric.weights, columns, require_not_negative);
  require_one_for_each("The metric's V", metric.variances, columns, require_positive);
  require_one_for_each("The metric's ranges", metric.ranges, columns, require_not_negative);
  require_indices("The categorical columns", metric.categorical, columns);
  require_indices("The asymmetric columns", metric.asymmetric, columns);
  if (!metric.weights.empty() && std::ranges::max(metric.weights) == 0) {
    fail("The metric's w is all zeros. Give some column a weight above 0.");
  }
  const Matrix<double>& inverse = metric.inverse_covariance;
  if (inverse.size() == 0) return;
  if (inverse.rows() != columns || inverse.cols() != columns) {
    fail("The metric's VI must be ", columns, " x ", columns, ", but is ", inverse.rows(), " x ",
         inverse.cols(), ".");
  }
  require_valid<double>("The metric's VI", inverse, Entries::finite, context);
}

// Over the entries that are not NaN; 0 if there are none.
template <Real T>
std::vector<double> column_ranges(const Samples<T>& x, const Context& context) {
  require_memory(32 * static_cast<double>(x.cols()), "The ranges of the columns",
                 "Drop the empty columns.");
  std::vector<double> lows(x.cols(), INFINITY), ranges(x.cols(), -INFINITY);
  std::vector<Index> stored(x.cols());
  for (Index i = 0; i < x.rows(); ++i) {
    for_each_entry(x, i, [&](Index j, double value) {
      lows[j] = std::min(lows[j], value);
      ranges[j] = std::max(ranges[j], value);
      ++stored[j];
    });
    if (i % 1024 == 0) check_cancelled(context);
  }
  for (Index j = 0; j < x.cols(); ++j) {
    const bool has_zero = stored[j] < x.rows();
    const double low = has_zero ? std::min(lows[j], 0.0) : lows[j];
    ranges[j] = std::max(0.0, (has_zero ? std::max(ranges[j], 0.0) : ranges[j]) - low);
  }
  return ranges;
}

template <Real T>
Moments moments_of_varying_columns(const Samples<T>& x, MetricKind kind, std::string_view name,
                                   const Context& context) {
  const std::vector<double> ranges = column_ranges(x, context);
  if (const auto found = std::ranges::find(ranges, 0); found != ranges.end()) {
    fail("Column ", found - ranges.begin(), " of ", name, " is constant (n_samples = ", x.rows(),
         "), so the ", name_of(kind), " distance would divide by a variance of 0. ",
         "Remove that column, or give ", kind == MetricKind::seuclidean ? "V." : "VI.");
  }
  return column_moments(x, context);
}

// By way of the correlations, so that the units of the columns cost no digits.
Matrix<double> inverse_of_covariance(Matrix<double> scatter, Index n, std::string_view name,
                                     const Context& context) {
  const Index d = scatter.rows();
  const Vector<double> gains = scatter.diagonal().cwiseSqrt().cwiseInverse();
  scatter = gains.asDiagonal() * scatter * gains.asDiagonal();
  auto [values, axes] = dense_eigenpairs(std::move(scatter), d, context);
  // Below this, the rounding of the rows or of their products decides a fourth digit or worse.
  if (!(values(d - 1) > 1e-12 * values(0))) {
    fail("The columns of ", name, " are linearly dependent, so their covariance has no inverse ",
         "for the mahalanobis distance. Remove the redundant columns, or give VI.");
  }
  for (Index c = 0; c < d; ++c) {
    axes.row(c) = axes.row(c).cwiseProduct(gains.transpose()) *
                  std::sqrt(static_cast<double>(n - 1) / values(c));
  }
  return multiply<double>(transposed(axes), axes, context);
}

}  // namespace

std::string_view name_of(MetricKind kind) {
  return kind == kChiSquared ? "chi-squared" : Choice(kind, kMetricWords).word();
}

Metric canonical(Metric metric) {
  require_fitting_fields(metric);
  if (metric.kind != MetricKind::minkowski) return metric;
  if (!(metric.p >= 1)) fail("p must be at least 1, but is ", metric.p, ".");
  if (!metric.weights.empty()) return metric;
  if (metric.p == 1) return {MetricKind::manhattan};
  if (metric.p == 2) return {MetricKind::euclidean};
  return std::isinf(metric.p) ? Metric{MetricKind::chebyshev} : metric;
}

Entries entries_for(const Metric& metric) {
  if (metric.kind == MetricKind::precomputed) return Entries::distances;
  const bool takes_gaps =
      metric.kind == MetricKind::gower || metric.kind == MetricKind::nan_euclidean;
  return takes_gaps ? Entries::observed : Entries::finite;
}

template <Real T>
Metric learnt(Metric metric, const Samples<T>& x, const Context& context, std::string_view name) {
  using enum MetricKind;
  require_fitting_fields(metric);
  require_fitting_sizes(metric, x.cols(), context);
  const MetricKind kind = metric.kind;
  if (!(kind == seuclidean && metric.variances.empty()) &&
      !(kind == mahalanobis && metric.inverse_covariance.size() == 0) &&
      !(kind == gower && metric.ranges.empty())) {
    return metric;
  }
  require_valid(name, x, entries_for(metric), context);
  const Index n = x.rows(), d = x.cols();
  if (kind == gower) {
    metric.ranges = column_ranges(x, context);
  } else if (kind == seuclidean) {
    for (const double squares : moments_of_varying_columns(x, kind, name, context).squares) {
      metric.variances.push_back(squares / static_cast<double>(n - 1));
    }
  } else {
    if (n <= d) {
      fail("The mahalanobis distance needs more rows than columns to learn a covariance, but ",
           name, " has n_samples = ", n, " and ", d, " columns. Reduce it with PCA, or give VI.");
    }
    const auto [mean, squares] = moments_of_varying_columns(x, kind, name, context);
    metric.inverse_covariance = inverse_of_covariance(
        scatter_matrix(x, mean, squares, Precision::full, context), n, name, context);
  }
  require_fitting_sizes(metric, d, context);
  return metric;
}

template <Real T>
void require_coordinates(const Samples<T>& x, const Metric& metric, const Context& context) {
  if (entries_for(metric) != Entries::observed) return;
  require_valid("X", x, Entries::observed, context);
  const auto is_gap = [](T value) { return std::isnan(value); };
  if (!metric.categorical.empty() || std::ranges::any_of(stored_values(x, 0, x.rows()), is_gap)) {
    fail("This method computes with the rows themselves, so X can have no categorical column and ",
         "no NaN. Use Isomap or UMAP, or LocallyLinearEmbedding on precomputed distances.");
  }
}

void describe(Metric& metric, Description& visit) {
  visit("metric", metric.kind, kMetricWords);
  visit("p", metric.p);
  visit.optional("metric_weights", metric.weights);
  visit.optional("metric_variances", metric.variances);
  visit.optional("metric_inverse_covariance", metric.inverse_covariance);
  visit.optional("metric_ranges", metric.ranges);
  visit.optional("metric_categorical", metric.categorical);
  visit.optional("metric_asymmetric", metric.asymmetric);
  visit("metric_function", metric.function);
}

LOWDIM_INSTANTIATE(learnt);
LOWDIM_INSTANTIATE(require_coordinates);

}  // namespace lowdim::detail
