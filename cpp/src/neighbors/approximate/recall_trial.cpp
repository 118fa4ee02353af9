#include "neighbors/approximate/recall_trial.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <queue>
#include <utility>

#include "core/instantiate.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"

namespace lowdim::detail {
namespace {

// The k nearest of some fitted rows, and all that tie with the last: in counts, those are many.
class TiedNearestCollector final : public Collector {
 public:
  TiedNearestCollector(std::span<const Index> rows, Index k)
      : Collector(std::ssize(rows), INFINITY), rows_(rows), k_(k), lists_(rows.size()) {}

  std::vector<bool> take(Index query, Index n) {
    List list = std::move(lists_[query]);
    std::vector<bool> members(n);
    for (const Index row : list.ties) members[row] = true;
    for (; !list.heap.empty(); list.heap.pop()) members[list.heap.top().second] = true;
    return members;
  }

 private:
  struct List {
    std::priority_queue<std::pair<double, Index>> heap;
    std::vector<std::int32_t> ties;
  };

  void keep(Index query, Index point, double reduced) override {
    if (point == rows_[query] || reduced > bound(query)) return;
    auto& [heap, ties] = lists_[query];
    heap.emplace(reduced, point);
    if (std::ssize(heap) <= k_) return;
    const auto [distance, row] = heap.top();
    heap.pop();
    if (distance == heap.top().first) {
      ties.push_back(static_cast<std::int32_t>(row));
    } else {
      ties.clear();
    }
    set_bound(query, heap.top().first);
  }

  std::span<const Index> rows_;
  Index k_;
  std::vector<List> lists_;
};

}  // namespace

std::vector<Index> RecallTrial::sample(Index n) {
  // As many as in the trial of the dense search.
  return Random(1).subset(n, std::min<Index>(n, 256));
}

template <Real T>
RecallTrial::RecallTrial(const Space<T>& space, const Search<T>& exact, Index k,
                         const Context& context)
    : k_(k), rows_(sample(space.points().size())), credited_(rows_.size()) {
  const Points<T> queries = space.select(space.points(), rows(), context);
  TiedNearestCollector collector(rows_, k);
  exact.collect(queries, collector, silenced(context));
  for (Index i = 0; i < size(); ++i) wanted_.push_back(collector.take(i, space.points().size()));
}

void RecallTrial::credit(Index i, std::span<const Index> candidates) {
  for (const Index row : candidates) {
    if (!wanted_[i][row]) continue;
    wanted_[i][row] = false;
    ++credited_[i];
  }
}

bool RecallTrial::has_head_start() const { return std::ranges::max(credited_) > 0; }

std::optional<Index> RecallTrial::candidates_needed(
    const std::vector<std::vector<Index>>& places) const {
  // The promise is 0.95. A few queries of sparse data often miss most of their neighbours, so the
  // margin for the error of the sample has to follow the spread among the queries. Taking the
  // cheapest of many efforts flatters the trial too: at 0.97, new queries of text got down to
  // 0.955.
  constexpr double kLeastMean = 0.975, kPromise = 0.95, kStandardErrors = 3.5;
  std::vector<std::pair<Index, Index>> finds;
  for (Index i = 0; i < size(); ++i) {
    for (Index j = 0; j < std::min(k_, credited_[i] + std::ssize(places[i])); ++j) {
      finds.emplace_back(j < credited_[i] ? 0 : places[i][j - credited_[i]], j);
    }
  }
  const auto count = static_cast<double>(size()), k = static_cast<double>(k_);
  if (static_cast<double>(finds.size()) < kLeastMean * count * k) return std::nullopt;
  std::ranges::sort(finds);
  double sum = 0, squares = 0;
  for (const auto& [place, earlier] : finds) {
    sum += 1 / k;
    squares += static_cast<double>(2 * earlier + 1) / (k * k);
    const double mean = sum / count, variance = std::max(0.0, squares / count - mean * mean);
    if (mean >= kLeastMean && mean - kStandardErrors * std::sqrt(variance / count) >= kPromise) {
      // One more than k, since a fitted row proposes itself.
      return std::max(place, k_) + 1;
    }
  }
  return std::nullopt;
}

#define INSTANTIATE(T) \
  template RecallTrial::RecallTrial(const Space<T>&, const Search<T>&, Index, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
