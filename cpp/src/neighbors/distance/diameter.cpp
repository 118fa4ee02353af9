#include "neighbors/distance/diameter.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/order.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

// Two points lie no farther apart than the sum of their distances from a central one, so only the
// outer points need to be compared. Metrics such as Bray-Curtis give no such bound.
template <Real T>
double diameter(const Samples<T>& x, const Metric& metric, const Context& context) {
  if (metric.kind == MetricKind::precomputed) return x.dense().eigen().maxCoeff();
  const Space<T> space(x, metric, context);
  const Index n = x.rows(), cost = 8 + stored_entries(x) / n;
  // Only the root of these obeys the triangle inequality.
  const bool squared = metric.kind == MetricKind::cosine ||
                       metric.kind == MetricKind::correlation ||
                       metric.kind == MetricKind::sqeuclidean;
  space.tabulate(context);
  const auto length = [&](Index i, Index j) {
    const double distance = space.wide_distance(space.reduced(space.points(), i, j));
    return squared ? std::sqrt(distance) : distance;
  };
  const auto lengths_from = [&](Index source) {
    Vector<double> lengths(n);
    parallel_for(context, {n, chunk_for(cost)}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) lengths(i) = length(source, i);
    });
    return lengths;
  };

  // The central point is the one nearest to a few pairs of opposite points.
  Vector<double> reach = Vector<double>::Zero(n);
  Index centre = 0;
  for (int hop = 0; hop < 3; ++hop) {
    Index outer = 0;
    lengths_from(centre).maxCoeff(&outer);
    const Vector<double> lengths = lengths_from(outer);
    lengths.maxCoeff(&outer);
    reach = reach.cwiseMax(lengths).cwiseMax(lengths_from(outer));
    reach.minCoeff(&centre);
  }
  const Vector<double> radii = lengths_from(centre);
  const std::vector<Index> order = order_by_key(n, [&](Index i) { return -radii(i); });

  Vector<double> longest = Vector<double>::Constant(n, reach.maxCoeff());
  parallel_for(context, {n, chunk_for(n * cost / 16), "largest distance"}, [&](Chunk rows) {
    for (Index a = rows.begin; a < rows.end; ++a) {
      for (Index b = 0; b < a; ++b) {
        if (space.is_minkowski() && radii(order[a]) + radii(order[b]) <= longest(a)) break;
        longest(a) = std::max(longest(a), length(order[a], order[b]));
      }
    }
  });
  return std::pow(longest.maxCoeff(), squared ? 2 : 1);
}

LOWDIM_INSTANTIATE(diameter);

}  // namespace lowdim::detail
