// The exact search of dense Euclidean rows with many columns, where a tree no longer prunes.
//
// The rows are centred and rotated onto their leading principal axes. A few coordinates and the
// norms of the remainders then bound each distance from below, which rules most pairs out at a
// small part of the cost of the distance. A pair has to pass four tests, each dearer than the last:
//
// 1. Blocks of nearby points are skipped if their bounding boxes lie too far apart.
// 2. A tile of pairs is bounded in registers, and dropped as soon as a stage of axes leaves none.
// 3. The surviving pairs go through the remaining axes one by one.
// 4. Long rows of floats are summed in float, which rules out most of the rest even after allowing
//    for its rounding. What is left gets its exact distance.
//
// The screen works in float for either type. Its worst rounding error is subtracted from the bound,
// so it cannot lose a neighbour. A trial on a sample (frame.cpp) picks how many axes the tiles
// cover. Where axes prune too little, the tiles cover all the original columns, and amount to a
// matrix product that is never stored.

#include "neighbors/screen/screened_search.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "core/instantiate.hpp"
#include "core/threads/per_worker.hpp"
#include "neighbors/screen/screen.simd.hpp"

namespace lowdim::detail {
namespace {

using simd::kGroup;
using simd::Survivor;

// Pairs that passed the screen and wait for their exact distance.
class Pending {
 public:
  struct Pair {
    Index query;
    Index point;
    float bound;
  };

  void add(const Pair& pair) { pairs_.push_back(pair); }

  // Empties the list. The lowest bounds come first, roughly: they are the likeliest neighbours,
  // and once they are known most of the others need no distance.
  const std::vector<Pair>& take_sorted() {
    float highest = 0;
    for (const Pair& pair : pairs_) highest = std::max(highest, pair.bound);
    // About eight pairs in a bucket. The step is rounded up, so that the highest falls in the last.
    const Index buckets = std::min<Index>(256, 1 + std::ssize(pairs_) / 8);
    const float step = highest / static_cast<float>(buckets) * 1.001F + 1e-30F;
    const auto bucket = [inverse = 1 / step](const Pair& pair) {
      return static_cast<Index>(std::max(0.0F, pair.bound) * inverse);
    };
    starts_.assign(buckets + 1, 0);
    for (const Pair& pair : pairs_) ++starts_[bucket(pair) + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    sorted_.resize(pairs_.size());
    for (const Pair& pair : pairs_) sorted_[starts_[bucket(pair)]++] = pair;
    pairs_.clear();
    return sorted_;
  }

 private:
  std::vector<Pair> pairs_;
  std::vector<Pair> sorted_;
  std::vector<Index> starts_;
};

// Meets blocks of queries with blocks of points, the nearest first so that the bounds tighten
// early. In a self-join each pair of blocks meets once and serves both.
template <Real T>
class Join {
 public:
  Join(const Space<T>& space, const Points<T>& queries, const ScreenedPoints& rows,
       const ScreenedPoints& cols, double scale, Collector& collector, const Context& context)
      : space_(space),
        queries_(queries),
        rows_(rows),
        cols_(cols),
        self_(&rows == &cols),
        // A half, rounded up by more than the error of a float.
        to_limit_(scale * scale * 0.500001),
        collector_(collector),
        context_(context),
        reach_(rows.blocks()),
        near_(rows.blocks()) {}

  void run() {
    parallel_for(context_, {rows_.blocks()}, [&](Chunk chunk) {
      const Index a = chunk.begin;
      reach_[a] = kNoLimit;
      near_[a] =
          closest_blocks(a, 0, cols_.blocks(), kNear, [&](Index b) { return !self_ || b != a; });
      Scratch& scratch = scratch_.get(chunk);
      screen(a, self_ ? a : near_[a][0], scratch);
      settle(scratch);
    });
    parallel_for(context_, {rows_.blocks()}, [&](Chunk chunk) {
      const Index a = chunk.begin;
      Scratch& scratch = scratch_.get(chunk);
      for (const Index b : near_[a]) {
        if (self_ ? a < b || !is_near(b, a) : b != near_[a][0]) screen(a, b, scratch);
      }
      settle(scratch);
    });
    const Index segments = ceil_div(cols_.blocks(), kSegment);
    parallel_for(context_, {rows_.blocks() * segments, 1, kSearchStage}, [&](Chunk chunk) {
      const Index a = chunk.begin / segments, first = chunk.begin % segments * kSegment;
      const auto remains = [&](Index b) {
        return !is_near(a, b) && (!self_ || (a < b && !is_near(b, a))) && may_meet(a, b);
      };
      const Index last = std::min(cols_.blocks(), first + kSegment);
      Scratch& scratch = scratch_.get(chunk);
      for (const Index b : closest_blocks(a, first, last, kSegment, remains)) {
        screen(a, b, scratch);
        settle(scratch);
      }
    });
  }

 private:
  // How many of its nearest blocks each block meets first, and how many others in one task: rules
  // of thumb.
  static constexpr Index kNear = 10;
  static constexpr Index kSegment = 256;

  using Limits = std::array<float, kBlockPoints>;
  struct Scratch {
    Buffer<Survivor> survivors{kBlockPoints * kGroup};
    Pending pending;
  };

  template <class Filter>
  std::vector<Index> closest_blocks(Index a, Index first, Index last, Index count,
                                    Filter filter) const {
    std::vector<std::pair<float, Index>> ranked;
    for (Index b = first; b < last; ++b) {
      if (filter(b)) ranked.emplace_back(rows_.centre_distance(a, cols_, b), b);
    }
    std::vector<Index> blocks(std::min(count, std::ssize(ranked)));
    std::ranges::partial_sort(ranked, ranked.begin() + std::ssize(blocks));
    for (Index i = 0; i < std::ssize(blocks); ++i) blocks[i] = ranked[i].second;
    return blocks;
  }

  bool is_near(Index a, Index b) const { return std::ranges::count(near_[a], b) > 0; }

  bool may_meet(Index a, Index b) const {
    return rows_.gap(a, cols_, b) <= std::max<float>(reach_[a], self_ ? reach_[b].load() : 0);
  }

  Limits current_limits(Index block) {
    Limits limits{};
    std::ranges::transform(rows_.rows(block), limits.begin(), [&](Index query) {
      return static_cast<float>(std::min<double>(kNoLimit, collector_.bound(query) * to_limit_));
    });
    reach_[block].store(std::ranges::max(limits), std::memory_order_relaxed);
    return limits;
  }

  void screen(Index a, Index b, Scratch& scratch) {
    if (!may_meet(a, b)) return;
    const std::span<const Index> queries = rows_.rows(a), points = cols_.rows(b);
    const Limits row_limits = current_limits(a), col_limits = self_ ? current_limits(b) : Limits{};
    const bool diagonal = self_ && a == b;
    for (Index first = 0; first < std::ssize(points); first += kGroup) {
      const Index height = diagonal ? first + kGroup : round_up(std::ssize(queries), simd::kPanel);
      const Index count = simd::active<simd::ScreenKernels>().screen(
          rows_.shape(), rows_.view(a, 0, row_limits.data()), height,
          cols_.view(b, first, col_limits.data()), scratch.survivors.data());
      for (const auto& [row, col, bound] : std::span(scratch.survivors.data(), count)) {
        if (!diagonal || row < first + col)
          scratch.pending.add({queries[row], points[first + col], bound});
      }
      check_cancelled(context_);
    }
  }

  void settle(Scratch& scratch) {
    const auto& pairs = scratch.pending.take_sorted();
    for (Index at = 0, count = std::ssize(pairs); at < count; ++at) {
      if (at % 1024 == 1023) check_cancelled(context_);
      const auto& [query, point, bound] = pairs[at];
      const double needed = std::max(collector_.bound(query), self_ ? collector_.bound(point) : 0);
      if (bound > needed * to_limit_) continue;
      const Index next = pairs[std::min(at + 1, count - 1)].point;
      if (space_.reduced_at_least(queries_, query, point, next) > needed) continue;
      const double reduced = space_.reduced(queries_, query, point);
      collector_.offer(query, point, reduced);
      if (self_) collector_.offer(point, query, reduced);
    }
  }

  const Space<T>& space_;
  const Points<T>& queries_;
  const ScreenedPoints& rows_;
  const ScreenedPoints& cols_;
  const bool self_;
  const double to_limit_;  // From a reduced distance to the units of the screen, rounded up.
  Collector& collector_;
  const Context& context_;
  std::vector<std::atomic<float>> reach_;  // At least the largest limit in each block of queries.
  std::vector<std::vector<Index>> near_;
  PerWorker<Scratch> scratch_;
};

template <Real T>
class ScreenedSearch final : public Search<T> {
 public:
  ScreenedSearch(const Space<T>& space, Index expected_queries, const Context& context)
      : Search<T>(space), screen_(space.points().rows.dense(), expected_queries, context) {}

  void collect(const Points<T>& queries, Collector& collector,
               const Context& context) const override {
    const auto& [frame, points] = screen_;
    std::optional<ScreenedPoints> others;
    if (!this->is_self(queries)) others.emplace(frame, queries.rows.dense(), context);
    Join<T>(this->space(), queries, others ? *others : points, points, frame.scale(), collector,
            context)
        .run();
  }

  const Screen<T>& screen() const { return screen_; }

 private:
  Screen<T> screen_;
};

}  // namespace

template <Real T>
std::unique_ptr<Search<T>> make_screened_search(const Space<T>& space, Index expected_queries,
                                                const Context& context) {
  return std::make_unique<ScreenedSearch<T>>(space, expected_queries, context);
}

template <Real T>
const Screen<T>* screen_of(const Search<T>& search) {
  const auto* screened = dynamic_cast<const ScreenedSearch<T>*>(&search);
  return screened != nullptr ? &screened->screen() : nullptr;
}

LOWDIM_INSTANTIATE(make_screened_search);
LOWDIM_INSTANTIATE(screen_of);

}  // namespace lowdim::detail
