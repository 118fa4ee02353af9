#include "kernels/dependence/sorted_distances.hpp"

#include <algorithm>
#include <cmath>

#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// Each sum is of order n^2 and their balance of order n, so they need spare digits.
using WideSum = long double;

struct SweptPoint {
  double key;       // What the points are being sorted by.
  double other;     // The coordinate that they were sorted by before.
  double distance;  // The sum of the distances to all points along that coordinate.
};

void centre_on_median(std::vector<double>& values, const Context& context) {
  check_cancelled(context);
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  if (largest == 0) return;
  const double scale = std::ldexp(1.0, std::min(1000, -std::ilogb(largest)));
  for (double& value : values) value *= scale;
  std::vector<double> copy = values;
  const auto middle = copy.begin() + std::ssize(copy) / 2;
  std::ranges::nth_element(copy, middle);
  for (double& value : values) value -= *middle;
}

// Merge sort by key. Calls crossed(p, the sums of 1, key, other and key * other over the points
// that stood before p and have a larger key), for several disjoint sets of those points.
template <class Crossed>
void sort_with_crossings(std::vector<SweptPoint>& points, const Context& context, Crossed crossed) {
  const Index n = std::ssize(points);
  check_cancelled(context);
  std::vector<SweptPoint> merged = large_vector<SweptPoint>(n);
  for (Index run = 1; run < n; run *= 2) {
    for (Index first = 0; first < n; first += 2 * run) {
      const Index middle = std::min(n, first + run), end = std::min(n, middle + run);
      double keys = 0, others = 0, products = 0;
      for (Index left = middle - 1, right = end - 1, to = end - 1; to >= first; --to) {
        if (to % (1 << 16) == 0) check_cancelled(context);
        if (left >= first && (right < middle || points[left].key > points[right].key)) {
          const SweptPoint& point = merged[to] = points[left--];
          keys += point.key;
          others += point.other;
          products += point.key * point.other;
        } else {
          crossed(merged[to] = points[right--], static_cast<double>(middle - 1 - left), keys,
                  others, products);
        }
      }
    }
    points.swap(merged);
  }
}

// The sum of the distances from each of the sorted keys to all.
std::vector<double> summed_distances(const std::vector<SweptPoint>& points) {
  WideSum balance = 0;
  for (const SweptPoint& point : points) balance += point.key;
  std::vector<double> sums;
  sums.reserve(points.size());
  for (const SweptPoint& point : points) {
    const auto lead = static_cast<WideSum>(2 * std::ssize(sums) - std::ssize(points));
    sums.push_back(static_cast<double>(balance + lead * point.key));
    balance -= 2 * point.key;
  }
  return sums;
}

}  // namespace

DistanceProducts distance_products_by_sorting(std::vector<double> x, std::vector<double> y,
                                              const Context& context) {
  centre_on_median(x, context);
  centre_on_median(y, context);
  const Index n = std::ssize(x);
  check_cancelled(context);
  std::vector<SweptPoint> points = large_vector<SweptPoint>(n);
  for (Index i = 0; i < n; ++i) points[i] = {x[i], y[i], 0};
  sort_with_crossings(points, context, [](const auto&...) {});
  x = summed_distances(points);
  for (Index i = 0; i < n; ++i) points[i] = {points[i].other, points[i].key, x[i]};
  // The sum of dx dy over the pairs in which it is negative, and so differs from |dx| |dy|.
  WideSum discordant = 0;
  sort_with_crossings(
      points, context,
      [&](const SweptPoint& p, double count, double keys, double others, double products) {
        discordant += (count * p.key - keys) * p.other - p.key * others + products;
      });
  y = summed_distances(points);

  const auto size = static_cast<WideSum>(n);
  // From coordinates u and v and their summed distances r and s, as if no pair were discordant.
  const auto centred = [&](auto first, auto second) {
    check_cancelled(context);
    WideSum sum_u = 0, sum_v = 0, sum_uv = 0, sum_r = 0, sum_s = 0, sum_rs = 0;
    for (Index i = 0; i < n; ++i) {
      const auto [u, r] = first(i);
      const auto [v, s] = second(i);
      sum_u += u;
      sum_v += v;
      sum_uv += WideSum{u} * v;
      sum_r += r;
      sum_s += s;
      sum_rs += WideSum{r} * s;
    }
    return 2 * (size * sum_uv - sum_u * sum_v) - 2 * sum_rs / size + sum_r / size * sum_s / size;
  };
  const auto along_x = [&](Index i) { return std::pair(points[i].other, points[i].distance); };
  const auto along_y = [&](Index i) { return std::pair(points[i].key, y[i]); };
  return {static_cast<double>(centred(along_x, along_y) - 4 * discordant),
          static_cast<double>(centred(along_x, along_x)),
          static_cast<double>(centred(along_y, along_y))};
}

}  // namespace lowdim::detail
