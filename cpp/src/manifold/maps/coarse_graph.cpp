#include "manifold/maps/coarse_graph.hpp"

#include <algorithm>
#include <numeric>

#include "graph/fuzzy/memberships.hpp"

namespace lowdim::detail {
namespace {

// A vertex founds a group with its first few links, which lead to its nearest, if most of those are
// free. The others join the group that they are most strongly linked to. Returns the count.
Index form_groups(const Links& fine, std::vector<Index>& groups, const Context& context) {
  constexpr std::size_t kNearest = 6, kLeast = 4;  // Groups then have about eight members.
  Index count = 0;
  // A link between two given classes is weaker than this, and makes no group.
  const auto is_strong = [](const WeightedLink& link) { return link.weight > 0.02F; };
  const auto is_free = [&](const WeightedLink& link) {
    return is_strong(link) && groups[link.to] < 0;
  };
  for (Index i = 0; i < fine.rows(); ++i) {
    if (i % 4096 == 0) check_cancelled(context);
    if (groups[i] >= 0) continue;
    const std::span<const WeightedLink> nearest = fine[i].first(std::min(kNearest, fine[i].size()));
    const std::size_t strong = std::ranges::count_if(nearest, is_strong),
                      free = std::ranges::count_if(nearest, is_free);
    if (free < std::min(kLeast, strong)) continue;
    for (const WeightedLink& link : nearest) {
      if (is_free(link)) groups[link.to] = count;
    }
    groups[i] = count++;
  }
  const std::vector<Index> founded = groups;
  parallel_for(context, {fine.rows(), chunk_for(fine.mean_degree())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      if (founded[i] >= 0) continue;
      float strongest = -1;
      for (const WeightedLink& link : fine[i]) {
        if (founded[link.to] < 0 || link.weight <= strongest) continue;
        strongest = link.weight;
        groups[i] = founded[link.to];
      }
    }
  });
  return count;
}

}  // namespace

CoarseGraph coarsen(const Links& fine, const Context& context) {
  const Index n = fine.rows();
  static constexpr Index kKept = 14;  // As many as a row has neighbours by default.
  CoarseGraph coarse{std::vector<Index>(n, -1), {}};
  const Index count = form_groups(fine, coarse.groups, context);
  std::vector<Index> starts(count + 1), members(n);
  for (const Index group : coarse.groups) ++starts[group];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (Index i = n - 1; i >= 0; --i) members[--starts[coarse.groups[i]]] = i;

  // A group keeps its heaviest sums of links, relative to the heaviest of all.
  PerWorker<std::vector<float>> tables;
  const auto fill = [&](const Chunk& chunk, Index group, std::vector<WeightedLink>& row) {
    float* const sums = tables.get(chunk, count).data();
    for (Index at = starts[group]; at < starts[group + 1]; ++at) {
      for (const WeightedLink& link : fine[members[at]]) {
        const Index other = coarse.groups[link.to];
        if (other == group) continue;
        if (sums[other] == 0) row.push_back({static_cast<std::int32_t>(other), 0});
        sums[other] += link.weight;
      }
    }
    for (WeightedLink& link : row) link.weight = std::exchange(sums[link.to], 0);
    const Index kept = std::min(kKept, std::ssize(row));
    std::ranges::partial_sort(row, row.begin() + kept,
                              [](const WeightedLink& a, const WeightedLink& b) {
                                return a.weight > b.weight || (a.weight == b.weight && a.to < b.to);
                              });
    row.resize(kept);
    for (Index j = kept - 1; j >= 0; --j) row[j].weight /= row[0].weight;
  };
  coarse.links = fuzzy_union({count, [](Index) { return kKept; }, context, fill}, 1, context);
  return coarse;
}

Matrix<double> CoarseGraph::means(const Matrix<double>& fine) const {
  Matrix<double> sums = Matrix<double>::Zero(links.rows(), fine.cols());
  Vector<double> sizes = Vector<double>::Zero(links.rows());
  for (Index i = 0; i < fine.rows(); ++i) {
    sums.row(groups[i]) += fine.row(i);
    ++sizes(groups[i]);
  }
  return sizes.cwiseInverse().asDiagonal() * sums;
}

Matrix<double> CoarseGraph::refined(const Matrix<double>& places, const Links& fine,
                                    const Context& context) const {
  Matrix<double> result(fine.rows(), places.cols());
  parallel_for(context, {fine.rows(), chunk_for(4 * fine.mean_degree() * places.cols())},
               [&](Chunk rows) {
                 for (Index i = rows.begin; i < rows.end; ++i) {
                   for (Index c = 0; c < places.cols(); ++c) {
                     double sum = places(groups[i], c), total = 1;
                     for (const WeightedLink& link : fine[i]) {
                       sum += link.weight * places(groups[link.to], c);
                       total += link.weight;
                     }
                     result(i, c) = sum / total;
                   }
                 }
               });
  return result;
}

}  // namespace lowdim::detail
