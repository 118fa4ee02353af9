// The partners of dense Euclidean rows with many columns. The screen of the neighbour search rules
// out nearly all pairs in float, and the others get their exact distance. Each query's limit is set
// anew for each run of points, from the run's group and least weight.

#include <array>

#include "cluster/partners/partner_search.hpp"
#include "core/instantiate.hpp"
#include "core/threads/per_worker.hpp"

namespace lowdim::detail {
namespace {

constexpr Index kRunsInBlock = kBlockPoints / simd::kGroup;

template <Real T>
class ScreenedPartners {
 public:
  ScreenedPartners(const Space<T>& space, const Frame<T>& frame, const ScreenedPoints& points,
                   std::vector<Index> askers, Pairing& pairing, const Context& context)
      : space_(space),
        points_(points),
        queries_(frame, space.points().rows.dense(), std::move(askers), context),
        // A half, rounded up by more than the error of a float.
        to_limit_(frame.scale() * frame.scale() * 0.500001),
        pairing_(pairing),
        context_(context),
        runs_(points.blocks() * kRunsInBlock) {
    for (Index at = 0; const Index i : points.order()) {
      runs_[at++ / simd::kGroup].add({pairing.groups[i], pairing.weights[i]});
    }
    no_limits_.fill(-kNoLimit);
  }

  void run() {
    const Index count = std::ssize(queries_.order());
    // Whole blocks reuse the points best, but few queries must be shared out more finely.
    const Index chunk = count >= 16 * kBlockPoints ? kBlockPoints
                        : count >= kBlockPoints    ? simd::kGroup
                                                   : simd::kPanel;
    PerWorker<Buffer<simd::Survivor>> scratch;
    parallel_for(context_, {count, chunk}, [&](Chunk rows) {
      Task task{rows.begin / kBlockPoints, rows.begin % kBlockPoints, rows.end - rows.begin,
                no_limits_, scratch.get(rows, kBlockPoints * simd::kGroup).data()};
      std::vector<std::pair<float, Index>> blocks(points_.blocks());
      for (Index b = 0; b < points_.blocks(); ++b) {
        blocks[b] = {queries_.centre_distance(task.block, points_, b), b};
      }
      std::ranges::sort(blocks);
      for (const auto& [distance, b] : blocks) meet(task, b);
    });
  }

 private:
  using Limits = std::array<float, kBlockPoints>;

  // Some queries of one block.
  struct Task {
    Index block;
    Index offset;
    Index count;
    Limits limits;
    simd::Survivor* survivors;
  };

  // Returns the largest.
  float set_limits(Task& task, const PointSummary& others) const {
    float largest = -kNoLimit;
    const std::span<const Index> rows = queries_.rows(task.block);
    for (Index i = task.offset; i < task.offset + task.count; ++i) {
      const double reach = pairing_.reach(rows[i], others.least_weight);
      task.limits[i] = reach < 0 || pairing_.groups[rows[i]] == others.group
                           ? -kNoLimit
                           : static_cast<float>(std::min<double>(kNoLimit, reach * to_limit_));
      largest = std::max(largest, task.limits[i]);
    }
    return largest;
  }

  void meet(Task& task, Index block) const {
    const auto runs = std::span(runs_).subspan(block * kRunsInBlock, kRunsInBlock);
    PointSummary whole;
    for (const PointSummary& run : runs) whole.add(run);
    const float gap = queries_.gap(task.block, points_, block);
    float largest = set_limits(task, whole);
    if (gap > largest) return;
    bool are_stale = false;
    for (Index r = 0; r < kRunsInBlock; ++r) {
      if (runs[r].least_weight == kAbsent) continue;
      if (are_stale || runs[r].group != whole.group) {
        largest = set_limits(task, {runs[r].group, whole.least_weight});
        are_stale = runs[r].group != whole.group;
      }
      if (gap > largest) continue;
      const Index count = simd::active<simd::ScreenKernels>().screen(
          points_.shape(), queries_.view(task.block, task.offset, task.limits.data()),
          round_up(task.count, simd::kPanel),
          points_.view(block, r * simd::kGroup, no_limits_.data()), task.survivors);
      settle(task, points_.rows(block).subspan(r * simd::kGroup), count);
      are_stale |= count > task.count;
    }
    check_cancelled(context_);
  }

  void settle(const Task& task, std::span<const Index> points, Index count) const {
    const auto queries = queries_.rows(task.block).subspan(task.offset);
    const auto are_apart = [&](const simd::Survivor& pair) {
      return pairing_.groups[queries[pair.row]] != pairing_.groups[points[pair.col]];
    };
    const auto measure = [&](const simd::Survivor& pair) {
      const Index query = queries[pair.row], point = points[pair.col];
      if (!are_apart(pair) || point == pairing_.partners[query].point) return;
      const double reach = pairing_.reach(query, pairing_.weights[point]);
      if (reach < 0 || pair.bound > reach * to_limit_) return;
      pairing_.offer(query, point, space_.reduced(space_.points(), query, point));
    };
    const std::span survivors(task.survivors, count);
    // Where many pass, each query's likeliest partner comes first, and spares most of the others.
    if (count > 2 * task.count) {
      std::array<const simd::Survivor*, kBlockPoints> likeliest{};
      for (const simd::Survivor& pair : survivors) {
        const simd::Survivor*& held = likeliest[pair.row];
        if ((held == nullptr || pair.bound < held->bound) && are_apart(pair)) held = &pair;
      }
      for (const simd::Survivor* pair : likeliest) {
        if (pair != nullptr) measure(*pair);
      }
    }
    for (const simd::Survivor& pair : survivors) measure(pair);
  }

  const Space<T>& space_;
  const ScreenedPoints& points_;
  const ScreenedPoints queries_;
  const double to_limit_;  // From a reduced distance to the units of the screen.
  Pairing& pairing_;
  const Context& context_;
  std::vector<PointSummary> runs_;  // One for each simd::kGroup points.
  Limits no_limits_;
};

}  // namespace

template <Real T>
void find_partners_by_screen(const Space<T>& space, const Frame<T>& frame,
                             const ScreenedPoints& points, Pairing& pairing,
                             const Context& context) {
  std::vector<Index> askers = askers_among(points.order(), pairing);
  if (askers.empty()) return;
  ScreenedPartners<T>(space, frame, points, std::move(askers), pairing, context).run();
}

LOWDIM_INSTANTIATE(find_partners_by_screen);

}  // namespace lowdim::detail
