#include "cluster/density/cluster_centers.hpp"

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

std::vector<std::vector<Index>> members_of(const DensityClusters& clusters) {
  std::vector<std::vector<Index>> members(clusters.reaches.size());
  for (Index i = 0; i < std::ssize(clusters.labels); ++i) {
    if (clusters.labels[i] >= 0) members[clusters.labels[i]].push_back(i);
  }
  return members;
}

template <Real T>
Matrix<T> zero_centers(const DensityClusters& clusters, Index cols) {
  Matrix<T> centers = allocate_matrix<T>(std::ssize(clusters.reaches), cols, "The cluster centres",
                                         "Leave store_centers unset.");
  centers.setZero();
  return centers;
}

}  // namespace

template <Real T>
Matrix<T> weighted_centroids(const Samples<T>& x, const DensityClusters& clusters) {
  Matrix<T> centroids = zero_centers<T>(clusters, x.cols());
  for (Index c = 0; const std::vector<Index>& rows : members_of(clusters)) {
    double total = 0;
    for (const Index i : rows) total += clusters.probabilities[i];
    std::vector<double> mean(x.cols());
    for (const Index i : rows) {
      const double share = clusters.probabilities[i] / total;
      for_each_entry(x, i, [&](Index j, T value) { mean[j] += share * value; });
    }
    std::ranges::copy(mean, &centroids(c++, 0));
  }
  return centroids;
}

template <Real T>
Matrix<T> weighted_medoids(const Samples<T>& x, const Space<T>& space,
                           const DensityClusters& clusters, const Context& context) {
  Matrix<T> medoids = zero_centers<T>(clusters, x.cols());
  space.tabulate(context);
  for (Index c = 0; const std::vector<Index>& rows : members_of(clusters)) {
    const Index count = std::ssize(rows), cost = 8 + stored_entries(x) / x.rows();
    std::vector<double> closeness(count);
    parallel_for(context, {count, chunk_for(count * cost)}, [&](Chunk part) {
      for (Index at = part.begin; at < part.end; ++at) {
        double sum = 0;
        for (const Index j : rows) {
          sum += clusters.probabilities[j] *
                 space.wide_distance(space.reduced(space.points(), rows[at], j));
        }
        closeness[at] = -sum;
      }
    });
    for_each_entry(x, rows[first_largest(closeness)], [&](Index j, T v) { medoids(c, j) = v; });
    ++c;
  }
  return medoids;
}

LOWDIM_INSTANTIATE(weighted_centroids);
LOWDIM_INSTANTIATE(weighted_medoids);

}  // namespace lowdim::detail
