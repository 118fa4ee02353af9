#include "neighbors/tree/partition.hpp"

#include <algorithm>

#include "core/instantiate.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"
#include "neighbors/tree/spatial_order.hpp"

namespace lowdim::detail {

template <Real T>
Partition<T> kmeans_partition(MatrixView<T> x, Index count, Index iterations,
                              const Context& context, const AssignRows<T>& assign) {
  const Index n = x.rows(), width = x.cols();
  const std::vector<Index> order = spatial_order(x, std::max<Index>(1, n / count / 2), context);
  Partition<T> partition{Matrix<T>(count, width), {}};
  Matrix<T>& centres = partition.centres;
  for (Index c = 0; c < count; ++c) {
    std::copy_n(x.row(order[(2 * c + 1) * n / (2 * count)]), width, &centres(c, 0));
  }
  const auto search = [&](MatrixView<T> targets) {
    const Matrix<Index> nearest = knn<T>(targets, x, 1, {}, context).indices;
    return std::vector<Index>(nearest.data(), nearest.data() + n);
  };
  for (Index iteration = 0; iteration < iterations; ++iteration) {
    std::vector<Index> labels = assign ? assign(centres) : search(centres);
    if (labels == partition.labels) break;
    partition.labels = std::move(labels);
    // Summing steps from the old centre keeps a large offset out of the sums.
    Matrix<double> steps = Matrix<double>::Zero(count, width);
    std::vector<double> sizes(count);
    for (Index i = 0; i < n; ++i) {
      const Index c = partition.labels[i];
      for (Index j = 0; j < width; ++j) steps(c, j) += double{x(i, j)} - centres(c, j);
      ++sizes[c];
    }
    for (Index c = 0; c < count; ++c) {
      for (Index j = 0; sizes[c] > 0 && j < width; ++j) {
        centres(c, j) = static_cast<T>(centres(c, j) + steps(c, j) / sizes[c]);
      }
    }
  }
  return partition;
}

LOWDIM_INSTANTIATE(kmeans_partition);

}  // namespace lowdim::detail
