// The distance between two rows, which every search and every method uses.
//
// It is computed from direct differences and summed in double. The faster form |x|^2 + |y|^2 - 2
// x'y loses all its digits for close points that lie far from the origin, so the searches use such
// forms only to rule pairs out, and leave the decision to this file. The metrics that are no norm
// of a difference, and the changes of rows that turn others into one, are in metrics/.

#include "neighbors/distance/space.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/metrics/measure.hpp"
#include "neighbors/metrics/row_change.hpp"

namespace lowdim::detail {
namespace {

std::optional<simd::Norm> norm_of(const Metric& metric) {
  const double p = metric.kind == MetricKind::minkowski   ? metric.p
                   : metric.kind == MetricKind::manhattan ? 1
                   : metric.kind == MetricKind::chebyshev ? INFINITY
                                                          : 2;
  if (p == 1) return simd::kSumOfMagnitudes;
  if (p == 2) return simd::kSumOfSquares;
  return std::isinf(p) ? std::optional(simd::kLargestMagnitude) : std::nullopt;
}

template <Real T>
Samples<T> stored_as(const Samples<T>& x, bool sparse) {
  if (x.is_sparse() == sparse) return x;
  return sparse ? adopt<T>(to_sparse(x.dense())) : adopt<T>(to_dense(x));
}

struct Standardization {
  double mean;
  double gain;
};

// (row - mean) * gain has unit length.
template <Real T>
Standardization standardize(const Samples<T>& x, Index i, bool centre, std::string_view name) {
  const std::span<const T> stored = stored_values(x, i, i + 1);
  const Vector<double> row =
      Vector<T>::Map(stored.data(), std::ssize(stored)).template cast<double>();
  const auto width = static_cast<double>(x.cols());
  const double zeros = width - static_cast<double>(row.size());
  // Measured from an entry of the row, the mean of a constant row is exact.
  const double origin = zeros > 0 ? 0 : row(0);
  const double mean = centre ? origin + ((row.array() - origin) / width).sum() : 0;
  const double length =
      std::hypot(Vector<double>(row.array() - mean).stableNorm(), std::sqrt(zeros) * mean);
  if (!std::isfinite(1 / length) || !std::isfinite(length)) {
    fail("Row ", i, " of ", name,
         length > 0 ? " is too large or too small to normalise"
         : centre   ? " is constant"
                    : " is all zeros",
         ", so its ", centre ? "correlation" : "cosine",
         " distance is undefined. Remove the row or choose another metric.");
  }
  return {mean, 1 / length};
}

// Calls visit(difference, how many columns have it) for row i of a and row j of b.
template <Real T, class Visit>
void for_each_difference(const Points<T>& a, Index i, const Points<T>& b, Index j, Visit visit) {
  if (!a.rows.is_sparse()) {
    const T* y = b.rows.dense().row(j);
    for_each_entry(a.rows, i, [&](Index col, double value) { visit(value - y[col], 1); });
    return;
  }
  const CsrView<T>&x = a.rows.sparse(), &y = b.rows.sparse();
  const Index x_end = x.offsets[i + 1], y_end = y.offsets[j + 1];
  const double offset = b.shifts[j] - a.shifts[i];
  Index absent = x.cols;
  for (Index e = x.offsets[i], f = y.offsets[j]; e < x_end || f < y_end; --absent) {
    const Index x_col = e < x_end ? x.indices[e] : x.cols,
                y_col = f < y_end ? y.indices[f] : x.cols;
    const double left = x_col <= y_col ? a.gains[i] * x.values[e++] : 0;
    const double right = y_col <= x_col ? b.gains[j] * y.values[f++] : 0;
    visit(left - right + offset, 1);
  }
  if (offset != 0) visit(offset, static_cast<double>(absent));
}

}  // namespace

template <Real T>
Space<T>::Space(const Samples<T>& x, const Metric& metric, const Context& context,
                std::string_view name)
    : metric_(canonical(learnt(metric, x, context, name))), columns_(x.cols()), width_(x.cols()) {
  double largest = require_valid(name, x, entries_for(metric_), context);
  if (is_precomputed()) {
    require_square(message(name, " (precomputed distances)"), x.rows(), x.cols());
    points_ = {x};
    return;
  }
  points_.rows = stored_as(x, x.is_sparse() && !needs_dense_rows(metric_, x));
  change_ = row_change(metric_, points_.rows, context);
  measure_ = make_measure<T>(metric_, columns_);
  const Samples<T> rows = changed(points_.rows, largest, name, context);
  width_ = rows.cols();
  if (measure_) {
    points_ = measure_->prepare(rows, nullptr, name, context);
    return;
  }
  if (!is_angular() && largest > 0 && (largest < 1e-100 || largest > 1e100)) {
    // The squares of such entries could leave the range of double. A power of two scales them
    // exactly.
    scale_ = std::ldexp(1.0, std::min(1000, -std::ilogb(largest)));
  }
  norm_ = norm_of(metric_);
  if (norm_ && !rows.is_sparse()) {
    kernel_ = simd::active<simd::DistanceKernels<T>>().distance[*norm_];
  }
  points_ = transformed(rows, name, context);
}

template <Real T>
bool Space<T>::is_angular() const {
  return metric_.kind == MetricKind::cosine || metric_.kind == MetricKind::correlation;
}

template <Real T>
double Space<T>::power() const {
  if (!norm_) return metric_.p;
  if (norm_ == simd::kLargestMagnitude) return std::numeric_limits<double>::infinity();
  return norm_ == simd::kSumOfSquares ? 2 : 1;
}

template <Real T>
Points<T> Space<T>::prepare(const Samples<T>& queries, const Context& context,
                            std::string_view name) const {
  double largest = require_valid(name, queries, entries_for(metric_), context);
  require_columns(name, queries.cols(), columns_, is_precomputed() ? "point" : "feature");
  if (is_precomputed()) return {queries};
  const Samples<T> rows = changed(queries, largest, name, context);
  if (measure_) return measure_->prepare(rows, &points_, name, context);
  if (!is_angular() && largest * scale_ > 1e145) {
    fail(name, " reaches ", largest,
         ", which is out of all proportion to the fitted points. Pass it in the same units as "
         "those.");
  }
  return transformed(rows, name, context);
}

template <Real T>
Points<T> Space<T>::select(const Points<T>& points, std::span<const Index> rows,
                           const Context& context) const {
  Points<T> some{select_rows(points.rows, rows)};
  for (const Index i : points.gains.empty() ? rows.first(0) : rows) {
    some.gains.push_back(points.gains[i]);
    some.shifts.push_back(points.shifts[i]);
  }
  if (measure_) {
    some.notes = select_notes(*points.notes, rows);
    measure_->tabulate(some, points_, context);
  }
  return some;
}

template <Real T>
void Space<T>::tabulate(const Context& context) const {
  if (measure_) measure_->tabulate(points_, points_, context);
}

template <Real T>
Samples<T> Space<T>::changed(const Samples<T>& x, double& largest, std::string_view name,
                             const Context& context) const {
  Samples<T> rows = stored_as(x, points_.rows.is_sparse());
  if (!change_) return rows;
  rows = change_(rows, name, context);
  largest =
      require_valid(message(name, ", as the metric scales it,"), rows, Entries::finite, context);
  return rows;
}

template <Real T>
Points<T> Space<T>::transformed(const Samples<T>& x, std::string_view name,
                                const Context& context) const {
  if (!x.is_sparse() && !is_angular() && scale_ == 1) return {x};
  const Index n = x.rows();
  const auto for_each_row = [&](auto use) {
    parallel_for(context, {n, chunk_for(8 * stored_entries(x) / n)}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        use(i, is_angular() ? standardize(x, i, metric_.kind == MetricKind::correlation, name)
                            : Standardization{0, scale_});
      }
    });
  };
  if (x.is_sparse()) {
    Points<T> points{x, std::vector<double>(n), std::vector<double>(n)};
    for_each_row([&](Index i, Standardization row) {
      points.gains[i] = row.gain;
      points.shifts[i] = row.gain * row.mean;
    });
    return points;
  }
  Matrix<T> copy = allocate_matrix<T>(n, width_, "A normalised copy of the samples");
  for_each_row([&](Index i, Standardization row) {
    for_each_entry(x, i, [&](Index j, T value) {
      copy(i, j) = static_cast<T>((value - row.mean) * row.gain);
    });
  });
  return {adopt<T>(std::move(copy))};
}

template <Real T>
void Space<T>::reduced(const Points<T>& queries, Chunk rows, Chunk cols, double* out) const {
  if (measure_) return measure_->fill(queries, rows, points_, cols, out);
  for (Index i = rows.begin; i < rows.end; ++i) {
    for (Index j = cols.begin; j < cols.end; ++j) *out++ = reduced(queries, i, j);
  }
}

template <Real T>
double Space<T>::reduced_without_kernel(const Points<T>& queries, Index i, Index j) const {
  if (measure_) {
    double value = 0;
    measure_->fill(queries, {i, i + 1, 0}, points_, {j, j + 1, 0}, &value);
    return value;
  }
  if (is_precomputed()) {
    if (!queries.rows.is_sparse()) return std::max(queries.rows.dense()(i, j), T{0});
    const std::optional<T> stored = sparse_entry(queries.rows.sparse(), i, j);
    return stored ? std::max(*stored, T{0}) : std::numeric_limits<T>::infinity();
  }
  const auto sum = [&](auto term) {
    double total = 0;
    for_each_difference(queries, i, points_, j, [&](double difference, double count) {
      total += count * term(difference);
    });
    return total;
  };
  if (norm_ == simd::kSumOfSquares) return sum([](double d) { return d * d; });
  if (norm_ == simd::kSumOfMagnitudes) return sum([](double d) { return std::abs(d); });
  double largest = 0;
  for_each_difference(queries, i, points_, j,
                      [&](double d, double) { largest = std::max(largest, std::abs(d)); });
  if (norm_ == simd::kLargestMagnitude || largest == 0) return largest;
  // Relative to the largest difference, no power overflows.
  return largest *
         std::pow(sum([&](double d) { return std::pow(std::abs(d) / largest, metric_.p); }),
                  1 / metric_.p);
}

template <Real T>
double Space<T>::wide_distance(double reduced) const {
  if (is_angular()) return std::min(2.0, reduced / 2);
  if (metric_.kind == MetricKind::sqeuclidean) return reduced / scale_ / scale_;
  if (metric_.kind == MetricKind::hellinger) return std::min(1.0, std::sqrt(reduced / 2));
  const double scaled = norm_ == simd::kSumOfSquares ? std::sqrt(reduced) : reduced;
  // The root is the length of the chord.
  if (metric_.kind == MetricKind::haversine) return 2 * std::asin(std::min(1.0, scaled / 2));
  return scale_ == 1 ? scaled : scaled / scale_;
}

template <Real T>
T Space<T>::distance(double reduced) const {
  const auto result = static_cast<T>(wide_distance(reduced));
  if (std::isinf(result) && !is_precomputed()) {
    fail("A distance overflows the number type. Scale the data down.");
  }
  return result;
}

template <Real T>
double Space<T>::reduce(double distance) const {
  if (is_angular()) return 2 * distance;
  if (metric_.kind == MetricKind::sqeuclidean) return distance * scale_ * scale_;
  if (metric_.kind == MetricKind::hellinger) return 2 * distance * distance;
  const double scaled = metric_.kind == MetricKind::haversine
                            ? 2 * std::sin(std::min(distance, std::numbers::pi) / 2)
                            : distance * scale_;
  return norm_ == simd::kSumOfSquares ? scaled * scaled : scaled;
}

template class Space<float>;
template class Space<double>;

}  // namespace lowdim::detail
