#include "kernels/median_width.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/random.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

template <Real T>
double median_distance(const Samples<T>& x, const Context& context, const Metric& metric) {
  const Space<T> space(x, metric, context);
  const auto between = [&](Index i, Index j) { return space.reduced(space.points(), i, j); };
  // Their 125,000 pairs take milliseconds, and a width needs no more than two digits.
  const Index count = std::min<Index>(x.rows(), 500);
  const std::vector<Index> rows = Random(0).subset(x.rows(), count);
  std::vector<double> distances(count * (count - 1) / 2);
  parallel_for(context, {count, chunk_for(count * x.cols())}, [&](Chunk chunk) {
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      for (Index j = 0; j < i; ++j) distances[i * (i - 1) / 2 + j] = between(rows[i], rows[j]);
    }
  });
  std::erase(distances, 0);
  // The few rows that differ may have escaped the sample.
  for (Index i = 0, end = distances.empty() ? x.rows() : 0; i < end; ++i) {
    if (const double distance = between(rows[0], i); distance > 0) distances.push_back(distance);
  }
  if (distances.empty()) return 0;
  const auto middle = distances.begin() + std::ssize(distances) / 2;
  std::ranges::nth_element(distances, middle);
  return space.wide_distance(*middle);
}

template <Real T>
Kernel with_median_width(Kernel kernel, const Samples<T>& x, const Context& context) {
  const bool gaussian = kernel.kind == KernelKind::gaussian;
  if (kernel.gamma || !(gaussian || kernel.kind == KernelKind::laplacian)) return kernel;
  const double width =
      median_distance(x, context, {gaussian ? MetricKind::euclidean : MetricKind::manhattan});
  require_squarable(width);
  kernel.gamma = width == 0 ? 1 : gaussian ? 0.5 / (width * width) : 1 / width;
  return kernel;
}

LOWDIM_INSTANTIATE(median_distance);
LOWDIM_INSTANTIATE(with_median_width);

}  // namespace lowdim::detail
