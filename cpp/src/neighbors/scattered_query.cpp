#include "neighbors/scattered_query.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

double magnitude_to(double value, double power) {
  if (power == 1) return std::abs(value);
  const double square = value * value;
  if (power == 2) return square;
  if (power == 3) return square * std::abs(value);
  return power == 4 ? square * square : std::pow(std::abs(value), power);
}

// The sum of term(query's value, stored value) over row j. Four sums hide an addition's latency.
template <Real T, class Term>
double sum_over_row(const CsrView<T>& x, Index j, const double* query, Term term) {
  const Index* columns = x.indices.data();
  const T* values = x.values.data();
  const Index end = x.offsets[j + 1];
  Eigen::Array4d sums = Eigen::Array4d::Zero();
  Index e = x.offsets[j];
  for (; e + 4 <= end; e += 4) {
    const Eigen::Array4d own(query[columns[e]], query[columns[e + 1]], query[columns[e + 2]],
                             query[columns[e + 3]]);
    sums += term(own, Eigen::Array<T, 4, 1>::Map(values + e).template cast<double>().eval());
  }
  double total = sums.sum();
  for (; e < end; ++e) total += term(query[columns[e]], double{values[e]});
  return total;
}

}  // namespace

template <Real T>
double safe_size(const Points<T>& points, Index i, double power) {
  // `terms` bounds the roundings of the sum, with some to spare for the steps that use it.
  double size = 0, terms = 16;
  for_each_entry(points.rows, i, [&](Index, T stored) {
    size += magnitude_to(points.gains[i] * stored, power);
    ++terms;
  });
  return size * (1 - 8 * terms * std::numeric_limits<double>::epsilon()) -
         static_cast<double>(points.rows.cols()) * points.shifts[i] * points.shifts[i];
}

template <Real T>
std::vector<double> safe_sizes(const Space<T>& space, const Context& context) {
  if (space.norm() == simd::kLargestMagnitude) return {};
  const Points<T>& points = space.points();
  const Index n = points.size();
  std::vector<double> sizes(n);
  parallel_for(context, {n, chunk_for(4 * stored_entries(points.rows) / n)}, [&](Chunk rows) {
    for (Index j = rows.begin; j < rows.end; ++j) sizes[j] = safe_size(points, j, space.power());
  });
  return sizes;
}

template <Real T>
ScatteredQuery<T>::ScatteredQuery(const Space<T>& space, std::span<const double> sizes)
    : space_(space),
      sizes_(sizes),
      values_(space.points().rows.cols()),
      powers_(space.norm() ? 0 : values_.size()) {}

template <Real T>
void ScatteredQuery<T>::load(const Points<T>& queries, Index i) {
  for (const Index col : columns_) values_[col] = 0;
  columns_.clear();
  queries_ = &queries;
  query_ = i;
  for_each_entry(queries.rows, i, [&](Index col, T stored) {
    columns_.push_back(col);
    values_[col] = queries.gains[i] * stored;
    if (!powers_.empty()) powers_[col] = magnitude_to(values_[col], space_.power());
  });
  if (space_.norm() == simd::kLargestMagnitude) {
    std::ranges::sort(columns_, std::greater(), [&](Index col) { return std::abs(values_[col]); });
  } else {
    size_ = safe_size(queries, i, space_.power());
  }
}

template <Real T>
double ScatteredQuery<T>::lower_bound(Index j) const {
  if (!space_.norm()) return minkowski_bound(j);
  if (space_.norm() == simd::kLargestMagnitude) return largest_difference(j);
  const Points<T>& points = space_.points();
  const CsrView<T>& x = points.rows.sparse();
  const double gain = points.gains[j];
  if (space_.norm() == simd::kSumOfMagnitudes) {
    const auto saving = [&]<class Lanes>(const Lanes& own, const auto& stored) -> Lanes {
      using std::abs;
      const Lanes other = gain * stored;
      return abs(own) + abs(other) - abs(own - other);
    };
    return size_ + sizes_[j] - sum_over_row(x, j, values_.data(), saving);
  }
  const auto term = [&]<class Lanes>(const Lanes& own, const auto& stored) -> Lanes {
    return own * (gain * stored);
  };
  const double product = sum_over_row(x, j, values_.data(), term);
  const double shifts = static_cast<double>(x.cols) * queries_->shifts[query_] * points.shifts[j];
  return size_ + sizes_[j] - 2 * (product - shifts);
}

template <Real T>
double ScatteredQuery<T>::largest_difference(Index j) const {
  const CsrView<T>& x = space_.points().rows.sparse();
  const double gain = space_.points().gains[j];
  double largest = 0;
  for (Index e = x.offsets[j]; e < x.offsets[j + 1]; ++e) {
    largest = std::max(largest, std::abs(values_[x.indices[e]] - gain * x.values[e]));
  }
  // Of the columns that the row lacks, only the query's largest can matter.
  for (const Index col : columns_) {
    if (std::abs(values_[col]) <= largest) break;
    if (!sparse_entry(x, j, col)) return std::abs(values_[col]);
  }
  return largest;
}

template <Real T>
double ScatteredQuery<T>::minkowski_bound(Index j) const {
  const CsrView<T>& x = space_.points().rows.sparse();
  const double gain = space_.points().gains[j], power = space_.power();
  double total = size_ + sizes_[j];
  for (Index e = x.offsets[j]; e < x.offsets[j + 1]; ++e) {
    const Index col = x.indices[e];
    if (values_[col] == 0) continue;
    const double other = gain * x.values[e];
    total += magnitude_to(values_[col] - other, power) - powers_[col] - magnitude_to(other, power);
  }
  // Powers that overflowed, or lost digits to underflow, bound nothing. The last factor is far more
  // than the rounding of the roots, here and in the distance itself.
  if (!std::isfinite(total) || total < 1e-280) return 0;
  return std::pow(total, 1 / power) * (1 - 1e-9);
}

template class ScatteredQuery<float>;
template class ScatteredQuery<double>;
LOWDIM_INSTANTIATE(safe_size);
LOWDIM_INSTANTIATE(safe_sizes);

}  // namespace lowdim::detail
