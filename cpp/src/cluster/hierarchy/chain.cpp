// Complete and average linkage, and Ward's on given distances, by a chain of nearest neighbours
// (Muellner, 2011). The chain grows until its last two clusters are each other's nearest. They
// merge, and their distances to the others follow from the old ones (Lance and Williams, 1967).
//
// Rounds of merges, as in ward.cpp, would gain nothing here: a search reads n stored distances
// either way, and the chain needs at most 3 n searches.

#include "cluster/hierarchy/linkages.hpp"
#include "core/threads/progress.hpp"

namespace lowdim::detail {
namespace {

class NeighborChain {
 public:
  NeighborChain(Index n, Linkage linkage, const Context& context)
      : linkage_(linkage),
        context_(context),
        triangle_(n * (n - 1) / 2),
        live_(index_range(n)),
        sizes_(n, 1) {}

  void measure(const DistanceTile& distances) {
    constexpr Index kTile = 32;
    parallel_for(context_, {std::ssize(live_), kTile, "distances"}, [&](Chunk rows) {
      double tile[kTile * kTile];
      for (Index first = 0; first < rows.end; first += kTile) {
        const Index width = std::min(kTile, rows.end - first);
        distances(rows, {first, first + width, rows.worker}, tile);
        for (Index i = std::max(rows.begin, first + 1); i < rows.end; ++i) {
          std::copy_n(tile + (i - rows.begin) * width, std::min(width, i - first), &at(i, first));
        }
        check_cancelled(context_);
      }
    });
  }

  std::vector<Merge> run() {
    const Index n = std::ssize(live_);
    std::vector<Merge> merges;
    std::vector<Index> chain;
    while (live_.size() > 1) {
      if (chain.empty()) chain.push_back(live_[0]);
      const Index a = chain.back(), before = chain.size() > 1 ? chain[chain.size() - 2] : -1;
      const Index b = nearest_to(a);
      if (before < 0 || coarse_key(at(a, b)) < coarse_key(at(a, before))) {
        chain.push_back(b);
        continue;
      }
      merges.push_back(merge(std::min(a, before), std::max(a, before)));
      chain.resize(chain.size() - 2);
      report(context_, kMergeStage, std::ssize(merges), n - 1);
    }
    return merges;
  }

 private:
  // Half of a cluster's distances lie in as many rows of the triangle, so a pass waits for memory.
  static constexpr Index kPart = 1024;

  double& at(Index i, Index j) const {
    const Index high = std::max(i, j);
    return triangle_[high * (high - 1) / 2 + std::min(i, j)];
  }

  Index nearest_to(Index a) const {
    std::vector<std::pair<std::uint64_t, Index>> bests(ceil_div(std::ssize(live_), kPart));
    parallel_for(context_, {std::ssize(live_), kPart}, [&](Chunk part) {
      std::pair<std::uint64_t, Index> best{UINT64_MAX, -1};
      for (const Index other : std::span(live_).subspan(part.begin, part.end - part.begin)) {
        const std::uint64_t key = other == a ? UINT64_MAX : coarse_key(at(a, other));
        if (key < best.first) best = {key, other};
      }
      bests[part.begin / kPart] = best;
    });
    return std::ranges::min(bests).second;
  }

  Merge merge(Index kept, Index gone) {
    const double between = at(kept, gone);
    live_.erase(std::ranges::lower_bound(live_, gone));
    parallel_for(context_, {std::ssize(live_), kPart}, [&](Chunk part) {
      for (const Index other : std::span(live_).subspan(part.begin, part.end - part.begin)) {
        if (other == kept) continue;
        const double u = at(kept, other), v = at(gone, other);
        const double joint = combined(u, v, between, sizes_[kept], sizes_[gone], sizes_[other]);
        // Rounding must neither undo the chain nor put a parent below its child.
        at(kept, other) = std::max({joint, std::min(u, v), between});
      }
    });
    sizes_[kept] += sizes_[gone];
    return {between, kept, gone};
  }

  // The distance from a cluster to the union of two others, which are u and v away.
  double combined(double u, double v, double between, double u_size, double v_size,
                  double size) const {
    const double larger = std::max(u, v);
    if (linkage_ == Linkage::complete || larger == 0) return larger;
    if (linkage_ == Linkage::average) return u + v_size / (u_size + v_size) * (v - u);
    // As shares of the larger, no square overflows.
    const auto square = [&](double distance) { return (distance / larger) * (distance / larger); };
    const double sum = (u_size + size) * square(u) + (v_size + size) * square(v);
    return larger * std::sqrt((sum - size * square(between)) / (u_size + v_size + size));
  }

  Linkage linkage_;
  const Context& context_;
  Buffer<double> triangle_;
  std::vector<Index> live_;
  std::vector<double> sizes_;
};

}  // namespace

void require_room_for_triangle(Index n) {
  require_memory(4 * static_cast<double>(n) * static_cast<double>(n), "The triangle of distances",
                 "Use Ward or single linkage on the rows, give a connectivity graph, or use fewer "
                 "rows.");
}

std::vector<Merge> chain_merges(Index n, const DistanceTile& distances, Linkage linkage,
                                const Context& context) {
  NeighborChain chain(n, linkage, context);
  chain.measure(distances);
  return chain.run();
}

}  // namespace lowdim::detail
