#include "cluster/hierarchy/merges.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "graph/disjoint_sets.hpp"
#include "lowdim/core/parallel.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

// Narrower than the usual share, since among many thousand heights some come that close by chance.
constexpr double kTiedHeights = 1e-12;

struct PlacedHeight {
  double height;
  Index place;
};

// The bits of numbers that are not negative rise with them, so the leading ones spread the heights
// over buckets that are quick to sort.
Buffer<PlacedHeight> sorted_heights(const std::vector<Merge>& merges, const Context& context) {
  const auto bits = [](const Merge& merge) {
    return std::bit_cast<std::uint64_t>(merge.height + 0.0);
  };
  std::uint64_t least = UINT64_MAX, most = 0;
  for (const Merge& merge : merges) {
    if (merge.height > 0) least = std::min(least, bits(merge));
    most = std::max(most, bits(merge));
  }
  least = std::min(least, most);
  const int shift = std::max(0, static_cast<int>(std::bit_width(most - least)) -
                                    static_cast<int>(std::bit_width(merges.size() / 2)));
  const auto bucket = [&](const Merge& merge) {
    return (std::max(bits(merge), least) - least) >> shift;
  };
  std::vector<Index> starts(((most - least) >> shift) + 2);
  for (const Merge& merge : merges) ++starts[bucket(merge)];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Buffer<PlacedHeight> sorted(std::ssize(merges));
  for (Index m = std::ssize(merges); m-- > 0;) {
    sorted[--starts[bucket(merges[m])]] = {merges[m].height, m};
  }
  parallel_for(context, {std::ssize(starts) - 1, 1024}, [&](Chunk buckets) {
    for (Index b = buckets.begin; b < buckets.end; ++b) {
      std::ranges::sort(&sorted[starts[b]], &sorted[starts[b + 1]], {}, &PlacedHeight::height);
    }
  });
  return sorted;
}

}  // namespace

void sort_merges(std::vector<Merge>& merges, const Context& context) {
  const Index count = std::ssize(merges);
  const Buffer<PlacedHeight> sorted = sorted_heights(merges, context);
  for (Index first = 0, last = 0; first < count; first = last) {
    const double height = sorted[first].height;
    for (; last < count && are_tied(sorted[last].height, height, kTiedHeights); ++last) {
      sorted[last].height = height;
    }
    if (last - first > 1)
      std::ranges::sort(&sorted[first], &sorted[last], {}, &PlacedHeight::place);
  }
  std::vector<Merge> ordered = large_vector<Merge>(count);
  parallel_for(context, {count, chunk_for(8)}, [&](Chunk part) {
    for (Index m = part.begin; m < part.end; ++m) {
      ordered[m] = merges[sorted[m].place];
      ordered[m].height = sorted[m].height;
    }
  });
  merges = std::move(ordered);
}

Matrix<double> linkage_of(std::span<const Merge> merges, Index n, const Context& context) {
  Matrix<double> linkage = allocate_matrix<double>(n - 1, 4, "The linkage matrix");
  DisjointSets sets(n);
  struct Top {
    Index node;
    Index size;
  };
  const Buffer<Top> tops(n);
  for (Index i = 0; i < n; ++i) tops[i] = {i, 1};
  Index made = 0;
  for (Index m = 0; m < std::ssize(merges) && made < n - 1; ++m) {
    if (m % (1 << 16) == 0) check_cancelled(context);
    const Index a = sets.lowest_member(merges[m].first), b = sets.lowest_member(merges[m].second);
    if (!sets.unite(a, b)) continue;
    if (std::isinf(merges[m].height)) fail("A distance overflows the number type. Scale X down.");
    const Index size = tops[a].size + tops[b].size;
    linkage(made, 0) = static_cast<double>(std::min(tops[a].node, tops[b].node));
    linkage(made, 1) = static_cast<double>(std::max(tops[a].node, tops[b].node));
    linkage(made, kHeightColumn) = merges[m].height;
    linkage(made, kSizeColumn) = static_cast<double>(size);
    tops[std::min(a, b)] = {n + made++, size};
  }
  if (made < n - 1) {
    fail<DisconnectedGraph>("The precomputed graph has ", n - made,
                            " connected components, and no tree can span a disconnected graph. "
                            "Store more neighbours, or treat each component by itself.");
  }
  return linkage;
}

std::vector<Merge> merges_along(const Csr<double>& graph) {
  std::vector<Merge> merges;
  merges.reserve(graph.indices.size() / 2);
  for (Index i = 0; i < graph.rows; ++i) {
    for (Index e = graph.offsets[i]; e < graph.offsets[i + 1]; ++e) {
      if (i < graph.indices[e]) merges.push_back({graph.values[e], i, graph.indices[e]});
    }
  }
  return merges;
}

void require_linkage(const Matrix<double>& linkage) {
  const Index n = linkage.rows() + 1;
  require_fitted(n > 1 && linkage.cols() == 4);
  std::vector<Index> sizes(2 * n - 1, 1);
  for (Index t = 0; t < n - 1; ++t) {
    Index size = 0;
    for (const double node : {linkage(t, 0), linkage(t, 1)}) {
      require_fitted(node >= 0 && node < static_cast<double>(n + t));
      const Index part = std::exchange(sizes[static_cast<Index>(node)], 0);
      require_fitted(part > 0);
      size += part;
    }
    sizes[n + t] = size;
    require_fitted(linkage(t, kSizeColumn) == static_cast<double>(size) &&
                   linkage(t, kHeightColumn) >= (t > 0 ? linkage(t - 1, kHeightColumn) : 0));
  }
}

std::vector<Index> nodes_after(const Matrix<double>& linkage, Index merges) {
  const Index n = linkage.rows() + 1;
  std::vector<Index> tops = index_range(n + merges);
  for (Index t = merges; t-- > 0;) {
    for (const Index side : {0, 1}) tops[static_cast<Index>(linkage(t, side))] = tops[n + t];
  }
  tops.resize(n);
  return tops;
}

std::vector<Index> number_by_first_row(std::vector<Index>& labels) {
  std::vector<Index> numbers(std::max<Index>(0, std::ranges::max(labels) + 1), -1), olds;
  for (Index& label : labels) {
    if (label < 0) continue;
    if (numbers[label] < 0) {
      numbers[label] = std::ssize(olds);
      olds.push_back(label);
    }
    label = numbers[label];
  }
  return olds;
}

}  // namespace lowdim::detail
