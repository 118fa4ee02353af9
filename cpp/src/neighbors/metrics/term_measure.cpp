// The distances that sum a term for each column: Bray-Curtis, Canberra, Hamming, Jensen-Shannon,
// Gower, Euclidean with gaps, and chi-squared. Dense rows go to the vector kernel a tile at a time.
// Two sparse rows are merged first, since a column in which both are zero adds nothing.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "neighbors/metrics/measure.hpp"
#include "neighbors/metrics/terms.simd.hpp"

namespace lowdim::detail {
namespace {

// In place of a row's total: the divisor of its pairs needs a sum of its own.
constexpr double kNoTotal = -1;

simd::Term term_of(const Metric& metric) {
  using enum MetricKind;
  if (metric.kind == braycurtis) return simd::kGap;
  if (metric.kind == canberra) return simd::kRelativeGap;
  if (metric.kind == jensenshannon) return simd::kDivergence;
  if (metric.kind == nan_euclidean) return simd::kSquaredGap;
  if (metric.kind == kChiSquared) return simd::kChiSquare;
  return metric.kind == hamming && metric.weights.empty() ? simd::kMismatch : simd::kGowerGap;
}

template <Real T>
class TermMeasure final : public Measure<T> {
 public:
  TermMeasure(const Metric& metric, Index columns)
      : Measure<T>(metric.kind),
        term_(term_of(metric)),
        total_weight_(static_cast<double>(columns)),
        has_asymmetric_(!metric.asymmetric.empty()) {
    if (!skips_gaps()) return;
    const Index padded = round_up(columns, simd::kTermLanes);
    gains_.resize(padded);
    weights_.resize(padded);
    floors_.resize(padded, 1);
    // Relative to the largest, no sum of weights overflows.
    const double unit = metric.weights.empty() ? 1 : std::ranges::max(metric.weights);
    for (Index j = 0; j < columns; ++j) {
      weights_[j] = metric.weights.empty() ? 1 : metric.weights[j] / unit;
      if (!metric.ranges.empty() && metric.ranges[j] > 0)
        gains_[j] = weights_[j] / metric.ranges[j];
    }
    for (const Index j : metric.categorical) gains_[j] = 0;
    for (const Index j : metric.asymmetric) gains_[j] = floors_[j] = 0;
    total_weight_ = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  }

  void fill(const Points<T>& queries, Chunk rows, const Points<T>& fitted, Chunk cols,
            double* out) const override {
    sum_terms(term_, queries.rows, rows, fitted.rows, cols, out);
    const Index count = (rows.end - rows.begin) * (cols.end - cols.begin);
    if (term_ == simd::kGap || skips_gaps()) divide(queries, rows, fitted, cols, out);
    if (term_ == simd::kSquaredGap) {
      for (double& value : std::span(out, count)) value = std::sqrt(value * total_weight_);
    } else if (term_ == simd::kMismatch) {
      for (double& value : std::span(out, count)) value /= total_weight_;
    } else if (term_ == simd::kDivergence) {
      for (double& value : std::span(out, count)) value = std::sqrt(value / 2);
    }
  }

 private:
  bool skips_gaps() const { return term_ == simd::kGowerGap || term_ == simd::kSquaredGap; }

  void annotate(const Samples<T>& x, const Points<T>* /*fitted*/, PointNotes<T>& notes,
                const Context& context) const override {
    if (term_ == simd::kMismatch || term_ == simd::kDivergence) return;
    notes.totals.resize(x.rows());
    parallel_for(context, {x.rows(), chunk_for(4 * stored_entries(x) / x.rows())}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) notes.totals[i] = total_of(x, i, notes.name);
    });
  }

  // The row's part of the divisor of a pair.
  double total_of(const Samples<T>& x, Index i, std::string_view name) const {
    double total = 0, lowest = 0;
    for (const double value : stored_values(x, i, i + 1)) {
      total += std::abs(value);
      lowest = std::min(lowest, value);
    }
    if (skips_gaps()) {
      return std::isnan(total) || has_asymmetric_ ? kNoTotal : total_weight_ / 2;
    }
    // The sum of two such totals must stay finite.
    if (total > 1e307) fail("The sum of row ", i, " of ", name, " overflows. Scale it down.");
    if (term_ == simd::kChiSquare && lowest < 0) {
      fail("Negative values in data: ", name, " has ", lowest, " in row ", i,
           ", but a chi-squared kernel compares counts or shares.");
    }
    return lowest < 0 ? kNoTotal : total;
  }

  void divide(const Points<T>& queries, Chunk rows, const Points<T>& fitted, Chunk cols,
              double* out) const {
    const std::vector<double>&own = queries.notes->totals, &others = fitted.notes->totals;
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index j = cols.begin; j < cols.end; ++j, ++out) {
        double divisor = own[i] + others[j];
        if (own[i] == kNoTotal || others[j] == kNoTotal) {
          sum_terms(term_ == simd::kGap ? simd::kSizeOfSum : simd::kGowerWeight, queries.rows,
                    {i, i + 1, 0}, fitted.rows, {j, j + 1, 0}, &divisor);
        }
        *out = divisor > 0 ? *out / divisor : this->undefined(*queries.notes, i, *fitted.notes, j);
      }
    }
  }

  void sum_terms(simd::Term term, const Samples<T>& x, Chunk rows, const Samples<T>& y, Chunk cols,
                 double* out) const {
    if (!x.is_sparse()) {
      return kernels_.sum[term](
          {x.dense().row(rows.begin), rows.end - rows.begin, y.dense().row(cols.begin),
           cols.end - cols.begin, x.cols(), gains_.data(), weights_.data(), floors_.data()},
          out);
    }
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index j = cols.begin; j < cols.end; ++j) {
        *out++ = sum_merged(term, x.sparse(), i, y.sparse(), j);
      }
    }
  }

  double sum_merged(simd::Term term, const CsrView<T>& x, Index i, const CsrView<T>& y,
                    Index j) const {
    constexpr Index kRun = 256;
    T left[kRun], right[kRun];
    const Index x_end = x.offsets[i + 1], y_end = y.offsets[j + 1];
    double total = 0;
    for (Index e = x.offsets[i], f = y.offsets[j]; e < x_end || f < y_end;) {
      Index size = 0;
      // Free of branches, which could not be predicted.
      for (; size < kRun && e < x_end && f < y_end; ++size) {
        const Index in_x = x.indices[e] <= y.indices[f], in_y = y.indices[f] <= x.indices[e];
        left[size] = x.values[e] * static_cast<T>(in_x);
        right[size] = y.values[f] * static_cast<T>(in_y);
        e += in_x;
        f += in_y;
      }
      for (; size < kRun && (e < x_end || f < y_end); ++size) {
        left[size] = e < x_end ? x.values[e++] : 0;
        right[size] = f < y_end ? y.values[f++] : 0;
      }
      double sum = 0;
      kernels_.sum[term]({left, 1, right, 1, size}, &sum);
      total += sum;
    }
    return total;
  }

  const simd::TermKernels<T>& kernels_ = simd::active<simd::TermKernels<T>>();
  simd::Term term_;
  double total_weight_;
  bool has_asymmetric_;
  std::vector<double> gains_, weights_, floors_;  // As in simd::TermTile.
};

}  // namespace

template <Real T>
std::shared_ptr<const Measure<T>> make_term_measure(const Metric& metric, Index columns) {
  return std::make_shared<TermMeasure<T>>(metric, columns);
}

LOWDIM_INSTANTIATE(make_term_measure);

}  // namespace lowdim::detail
