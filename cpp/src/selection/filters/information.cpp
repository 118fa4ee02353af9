// The mutual information of a column with y, from counts in bins or from distances to neighbours.
//
// The neighbour estimates assume that no two distances tie, and are usually given noise to make it
// so. Against classes, this code takes the exact mean over all ways to break the ties instead, so
// the score of counts or pixels has no random part. Against a real target it does add noise.

#include "selection/filters/information.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "core/checks.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/threads/progress.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim::detail {
namespace {

// The first place at which `holds` is false, by steps that double from `near`. It must be true up
// to that place, and false from there on.
template <class Holds>
Index partition_near(const std::vector<double>& values, Index near, Holds holds) {
  const Index size = std::ssize(values);
  Index low = near, high = near;
  for (Index step = 1; low > 0 && !holds(values[low - 1]); step *= 2) {
    high = low - 1;
    low = std::max<Index>(0, low - step);
  }
  for (Index step = 1; high < size && holds(values[high]); step *= 2) {
    low = high + 1;
    high = std::min(size, high + step);
  }
  return std::partition_point(values.begin() + low, values.begin() + high, holds) - values.begin();
}

// The levels that lie nearer to one level than `reach`, from the first up to the second.
std::pair<Index, Index> levels_within(const std::vector<double>& values, Index level,
                                      double reach) {
  if (reach <= 0) return {level, level};
  const double centre = values[level];
  return {partition_near(values, level, [&](double v) { return centre - v >= reach; }),
          partition_near(values, level, [&](double v) { return v - centre < reach; })};
}

// The distance from a row of own[at] to the k-th nearest other row of its class.
double kth_class_distance(const std::vector<double>& values, std::span<const LevelCount> own,
                          Index at, Index k) {
  constexpr double kFar = std::numeric_limits<double>::infinity();
  const double centre = values[own[at].level];
  double radius = 0;
  for (Index found = own[at].count - 1, left = at - 1, right = at + 1; found < k;) {
    const double down = left >= 0 ? centre - values[own[left].level] : kFar;
    const double up = right < std::ssize(own) ? values[own[right].level] - centre : kFar;
    radius = std::min(down, up);
    found += own[down <= up ? left-- : right++].count;
  }
  return radius;
}

}  // namespace

Index count_bins(std::optional<Index> wanted, Index n) {
  // The table of two binned columns then has 2.5 rows in an average cell, as a rule of thumb.
  const auto usual = static_cast<Index>(std::sqrt(static_cast<double>(n) / 2.5));
  const Index bins = wanted.value_or(std::clamp<Index>(usual, 2, 10));
  require_in_range("n_bins", bins, 2, kMostBins);
  return bins;
}

std::vector<Index> level_bins(const SortedColumn& column, Index n_bins) {
  std::vector<Index> bins(column.levels());
  const auto place = [&](Index level) {
    if (column.levels() <= n_bins) return level;
    return n_bins * (column.below[level] + column.below[level + 1]) / (2 * column.rows());
  };
  for (Index level = 1, last = place(0); level < column.levels(); ++level) {
    const Index next = place(level);
    bins[level] = bins[level - 1] + (next != std::exchange(last, next));
  }
  return bins;
}

DiscreteTarget discrete_target(const Targets& y, Index n_bins) {
  DiscreteTarget target{{y.classes().begin(), y.classes().end()}, {}};
  if (!y.has_classes()) {
    const MatrixView<double> values = y.values();
    if (values.cols() != 1)
      fail("A filter takes one target, but y has ", values.cols(), " columns.");
    const SortedColumn column = sorted_column({values.data(), values.row(y.rows())});
    const std::vector<Index> bins = level_bins(column, n_bins);
    target.classes = column.spread<Index>([&](Index level) { return bins[level]; });
  }
  target.sizes.resize(std::ranges::max(target.classes) + 1);
  for (const Index label : target.classes) ++target.sizes[label];
  return target;
}

double cell_information(Index count, Index in_row, Index in_column, Index n) {
  if (count == 0) return 0;
  const auto found = static_cast<double>(count);
  return found * std::log(found * static_cast<double>(n) /
                          (static_cast<double>(in_row) * static_cast<double>(in_column)));
}

double binned_information(const SortedColumn& column, std::span<const Index> bins,
                          const ClassLevels& classes, std::span<const Index> sizes) {
  std::vector<Index> in_bin(bins.back() + 1);
  for (Index level = 0; level < column.levels(); ++level)
    in_bin[bins[level]] += column.count(level);
  double sum = 0;
  for (Index c = 0; c < std::ssize(sizes); ++c) {
    for (auto cell = classes[c].begin(); cell != classes[c].end();) {
      const Index bin = bins[cell->level];
      Index count = 0;
      for (; cell != classes[c].end() && bins[cell->level] == bin; ++cell) count += cell->count;
      sum += cell_information(count, in_bin[bin], sizes[c], column.rows());
    }
  }
  return std::max(sum, 0.0) / static_cast<double>(column.rows());
}

NeighborInformation::NeighborInformation(Index n, Index k, std::uint64_t seed)
    : k_(k), seed_(seed), digamma_(n + 1, -std::numbers::egamma) {
  for (Index i = 1; i < n; ++i) digamma_[i + 1] = digamma_[i] + 1 / static_cast<double>(i);
}

// The mean of digamma(inside + p) over all orders of `tied` rows, where p is the place of the
// needed-th of the `own_tied` among them. p has the negative hypergeometric distribution.
double NeighborInformation::mean_digamma(Index inside, Index tied, Index own_tied,
                                         Index needed) const {
  if (tied == own_tied) return digamma_[inside + needed];
  if (inside == 0) return digamma_[needed] + digamma_[tied + 1] - digamma_[own_tied + 1];
  double weight = 1, weights = 0, sum = 0;
  // Until the terms are lost in the rounding of the sum.
  for (Index place = needed; weight > 1e-14 * weights; ++place) {
    weights += weight;
    sum += weight * digamma_[inside + place];
    const Index strangers_left = tied - own_tied - (place - needed);
    if (strangers_left == 0) break;
    weight *= static_cast<double>(place * strangers_left) /
              static_cast<double>((place + 1 - needed) * (tied - place));
    if (weight > 1e100) {
      weights /= weight;
      sum /= std::exchange(weight, 1);
    }
  }
  return sum / weights;
}

// The sum over a class of digamma(m), where the k-th neighbour in the class is the m-th of all.
double NeighborInformation::class_digammas(const std::vector<double>& values,
                                           const std::vector<Index>& below,
                                           std::span<const LevelCount> own, Index k) const {
  double sum = 0;
  for (Index at = 0; at < std::ssize(own); ++at) {
    const auto [level, count] = own[at];
    if (count > k) {
      const Index tied = below[level + 1] - below[level] - 1;
      sum += static_cast<double>(count) * mean_digamma(0, tied, count - 1, k);
      continue;
    }
    // Distances that differ by rounding alone are tied, so that decimals act as whole numbers do.
    const double radius = kth_class_distance(values, own, at, k);
    // Two units in the last place of the farther value.
    const double slack = std::min(0x1p-51 * (std::abs(values[level]) + radius), radius / 4);
    const auto others_within = [&](double reach) {
      const auto [first, last] = levels_within(values, level, reach);
      Index in_class = -1;
      for (Index i = at; i >= 0 && own[i].level >= first; --i) in_class += own[i].count;
      for (Index i = at + 1; i < std::ssize(own) && own[i].level < last; ++i) {
        in_class += own[i].count;
      }
      return std::pair(below[last] - below[first] - 1, in_class);
    };
    const auto [inside, own_inside] = others_within(radius - slack);
    const auto [reached, own_reached] =
        others_within(radius + std::max(slack, std::numeric_limits<double>::denorm_min()));
    sum += static_cast<double>(count) *
           mean_digamma(inside, reached - inside, own_reached - own_inside, k - own_inside);
  }
  return sum;
}

double NeighborInformation::with_classes(const SortedColumn& column, const ClassLevels& classes,
                                         std::span<const Index> sizes) const {
  if (std::max(-column.values.front(), column.values.back()) > 1e300) {
    fail("The distances in a column of X leave the range of double. Rescale it.");
  }
  std::vector<Index> below(column.levels() + 1);
  for (Index c = 0; c < std::ssize(sizes); ++c) {
    if (sizes[c] == 1) ++below[classes[c][0].level + 1];
  }
  for (Index level = 1, alone = 0; level <= column.levels(); ++level) {
    alone += below[level];
    below[level] = column.below[level] - alone;
  }
  double sum = 0;
  for (Index c = 0; c < std::ssize(sizes); ++c) {
    if (sizes[c] == 1) continue;
    const Index k = std::min(k_, sizes[c] - 1);
    sum += static_cast<double>(sizes[c]) * (digamma_[k] - digamma_[sizes[c]]) -
           class_digammas(column.values, below, classes[c], k);
  }
  return std::max(0.0, digamma_[below.back()] + sum / static_cast<double>(below.back()));
}

std::vector<double> NeighborInformation::scattered(const SortedColumn& column,
                                                   std::uint64_t stream) const {
  // Halved, so that no difference overflows.
  const double origin = column.values[column.levels() / 2] / 2;
  const double range = column.values.back() / 2 - column.values.front() / 2;
  std::vector<double> values = column.spread<double>(
      [&](Index level) { return (column.values[level] / 2 - origin) / range; });
  Eigen::Map<Eigen::ArrayXd> array(values.data(), column.rows());
  array /= std::sqrt((array - array.mean()).square().mean());
  Random random(2 * seed_ + stream);
  // Noise breaks the ties, as Kraskov, Stoegbauer and Grassberger (2004) advise; its size is
  // scikit-learn's.
  for (double& value : values) value += 1e-10 * random.normal();
  return values;
}

double NeighborInformation::with_target(const SortedColumn& column,
                                        const std::vector<double>& target,
                                        const Context& context) const {
  const Index n = column.rows();
  const std::vector<double> values = scattered(column, 1);
  Matrix<double> plane(n, 2);
  for (Index i = 0; i < n; ++i) plane.row(i) << values[i], target[i];
  const Matrix<double> distances =
      knn<double>(plane, k_, {.metric = {MetricKind::chebyshev}}, silenced(context)).distances;
  double sum = 0;
  for (const std::vector<double>* axis : {&values, &target}) {
    const SortedColumn sorted = sorted_column(*axis);
    const auto levels = sorted.spread<Index>([](Index level) { return level; });
    for (Index i = 0; i < n; ++i) {
      const auto [first, last] = levels_within(sorted.values, levels[i], distances(i, k_ - 1));
      sum += digamma_[std::max<Index>(1, sorted.below[last] - sorted.below[first])];
    }
  }
  return std::max(0.0, digamma_[k_] + digamma_[n] - sum / static_cast<double>(n));
}

}  // namespace lowdim::detail
