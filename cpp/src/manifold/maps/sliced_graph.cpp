// Lays out the graph of t-SNE or UMAP for its descent.
//
// A step reads the place of every neighbour of every point, so the graph is renumbered to keep
// neighbours near in memory, and cut into slices of 16 points, one in each vector lane. A point
// reads only the places of the last step and writes only its own, and random draws are hashes of
// the seed, the step and the slice. So the bits do not depend on the threads.

#include "manifold/maps/sliced_graph.hpp"
#include "manifold/maps/slices.simd.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace lowdim::detail {
namespace {

using simd::map::kSlice;
using simd::map::Slot;

// The places of this many points, and of their neighbours, stay in the first cache.
constexpr Index kPatchSize = 512;

// Grows one patch after another, breadth first along each row's first few links, which lead to its
// nearest. A new patch starts from the frontier of the last.
std::vector<Index> order_in_patches(const Links& links, const Context& context) {
  // How many is a rule of thumb.
  constexpr std::size_t kFollowed = 8;
  const Index n = links.rows();
  std::vector<Index> order, frontier;
  order.reserve(n);
  std::vector<std::uint8_t> taken(n);
  Index unseen = 0;
  for (Index next = 0; std::ssize(order) < n; ++next) {
    if (next == std::ssize(order)) {
      while (!frontier.empty() && taken[frontier.back()] != 0) frontier.pop_back();
      while (taken[unseen] != 0) ++unseen;
      taken[order.emplace_back(frontier.empty() ? unseen : frontier.back())] = 1;
    }
    const std::span<WeightedLink> row = links[order[next]];
    for (const WeightedLink& link : row.first(std::min(kFollowed, row.size()))) {
      if (taken[link.to] != 0) continue;
      if (std::ssize(order) < round_up(next + 1, kPatchSize)) {
        taken[order.emplace_back(link.to)] = 1;
      } else {
        frontier.push_back(link.to);
      }
    }
    if (next % 4096 == 0) check_cancelled(context);
  }
  return order;
}

// Puts the links in falling order of weight, to within a factor of about 1.4.
void sort_roughly(std::span<const WeightedLink> row, std::vector<WeightedLink>& sorted) {
  // Two classes for each power of two, from 1 down to 2^-24, read from the bits of the float.
  constexpr int kClasses = 48;
  const auto class_of = [](const WeightedLink& link) {
    return std::clamp(254 - (std::bit_cast<std::int32_t>(link.weight) >> 22), 0, kClasses - 1);
  };
  std::int32_t starts[kClasses + 1] = {};
  for (const WeightedLink& link : row) ++starts[class_of(link) + 1];
  std::partial_sum(starts, starts + kClasses, starts);
  sorted.resize(row.size());
  for (const WeightedLink& link : row) sorted[starts[class_of(link)]++] = link;
}

}  // namespace

SlicedGraph SlicedGraph::renumbered(const Links& links, double strong_share,
                                    const Context& context) {
  std::vector<Index> rows = order_in_patches(links, context);
  std::vector<std::int32_t> points(rows.size());
  parallel_for(context, {links.rows(), kPatchSize}, [&](Chunk patch) {
    std::vector<std::pair<Index, Index>> by_degree;
    for (Index at = patch.begin; at < patch.end; ++at) {
      by_degree.emplace_back(-std::ssize(links[rows[at]]), rows[at]);
    }
    std::ranges::sort(by_degree);
    for (Index at = patch.begin; at < patch.end; ++at) {
      points[rows[at] = by_degree[at - patch.begin].second] = static_cast<std::int32_t>(at);
    }
  });
  return {links, std::move(rows), points, strong_share, context};
}

SlicedGraph SlicedGraph::unchanged(const Links& links, const Context& context) {
  std::vector<Index> rows = index_range(links.rows());
  return {links, std::move(rows), {}, 1, context};
}

SlicedGraph::SlicedGraph(const Links& links, std::vector<Index> rows,
                         const std::vector<std::int32_t>& points, double strong_share,
                         const Context& context)
    : rows_(std::move(rows)) {
  for (Index first = 0; first < size(); first += kSlice) {
    Index most = 0;
    for (Index point = first; point < std::min(size(), first + kSlice); ++point) {
      most = std::max(most, std::ssize(links[rows_[point]]));
    }
    weak_starts_.push_back(starts_.back() +
                           std::lround(std::ceil(strong_share * static_cast<double>(most))));
    starts_.push_back(starts_.back() + most);
  }
  require_memory(static_cast<double>(starts_.back()) * sizeof(Slot), "The graph of the map",
                 "Use fewer neighbours.");
  slots_ = Buffer<Slot>(starts_.back() + simd::map::kSlotsAhead);
  parallel_for(context, loop(), [&](Chunk chunk) {
    std::vector<WeightedLink> sorted;
    for (Index slice = chunk.begin; slice < chunk.end; ++slice) {
      std::fill(&slots_[starts_[slice]], &slots_[starts_[slice + 1]], Slot{});
      for (Index lane = 0; lane < std::min(kSlice, size() - slice * kSlice); ++lane) {
        std::span<const WeightedLink> row = links[rows_[slice * kSlice + lane]];
        if (strong_share < 1) {
          sort_roughly(row, sorted);
          row = sorted;
        }
        for (Slot* slot = &slots_[starts_[slice]]; const WeightedLink& link : row) {
          slot->to[lane] = points.empty() ? link.to : points[link.to];
          slot++->weight[lane] = link.weight;
        }
      }
    }
  });
}

Loop SlicedGraph::loop() const {
  return {slice_count(), std::max<Index>(1, std::min(slice_count() / 4, kPatchSize / kSlice))};
}

Matrix<float> SlicedGraph::to_map(MatrixView<double> places) const {
  Matrix<float> map = Matrix<float>::Zero(padded_size(), round_up(places.cols(), 2));
  for (Index point = 0; point < size(); ++point) {
    for (Index c = 0; c < places.cols(); ++c) {
      map(point, c) = static_cast<float>(places(rows_[point], c));
    }
  }
  return map;
}

Matrix<double> SlicedGraph::to_rows(const Matrix<float>& map, Index columns) const {
  Matrix<double> places(size(), columns);
  for (Index point = 0; point < size(); ++point) {
    std::copy_n(&map(point, 0), columns, &places(rows_[point], 0));
  }
  return places;
}

}  // namespace lowdim::detail
