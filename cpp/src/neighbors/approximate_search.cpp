#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>
#include <optional>

#include "core/instantiate.hpp"
#include "core/random.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/cell_index.hpp"
#include "neighbors/frame.hpp"
#include "neighbors/search.hpp"

namespace lowdim::detail {
namespace {

constexpr Index kSketchAxes = 126;
constexpr Index kTrialQueries = 256;
// Above the recall that is promised by several standard errors of the trial.
constexpr double kTrialRecall = 0.97;

using Effort = CellIndex::Effort;

// Leading principal coordinates, then a share of the length of the remainder, since the remainders
// of true neighbours point partly the same way.
template <Real T>
Matrix<float> sketch(const Frame<T>& frame, MatrixView<T> x, const Context& context) {
  constexpr float kAlignment = 0.25F, kReach = 1e15F;
  const Index axes = frame.size();
  Matrix<float> sketches = allocate_matrix<float>(x.rows(), axes + 2, "The sketches of the rows");
  parallel_for(context, {x.rows(), 256}, [&](Chunk chunk) {
    std::vector<Index> rows(chunk.end - chunk.begin);
    std::iota(rows.begin(), rows.end(), chunk.begin);
    Matrix<float> coordinates;
    Vector<double> lengths;
    frame.project(x, rows, axes, coordinates, lengths);
    for (Index i = 0; i < coordinates.rows(); ++i) {
      auto row = sketches.row(chunk.begin + i);
      // An outlier beyond the range of float only has to stay far away.
      if (!(lengths(i) < double{kReach} * kReach)) {
        row.setZero();
        row(axes) = kReach;
        row(axes + 1) = kReach * kReach / 2;
        continue;
      }
      row.head(axes) = coordinates.row(i);
      const double rest = std::max(0.0, lengths(i) - coordinates.row(i).squaredNorm());
      row(axes) = static_cast<float>(std::sqrt(kAlignment * rest));
      row(axes + 1) = static_cast<float>(lengths(i) / 2);
    }
  });
  return sketches;
}

// A true neighbour of a trial query, and the effort that it takes to find it.
struct Find {
  Index probes;
  Index candidates;
  Index scanned;
};

// Sketches propose, and exact distances decide. How much to propose is measured on a sample of the
// fitted rows for each k; where that would save little, the search is exact.
template <Real T>
class ApproximateSearch final : public Search<T> {
 public:
  ApproximateSearch(const Space<T>& space, const Context& context)
      : Search<T>(space),
        frame_(space.points().rows.dense(), FixedAxes{kSketchAxes}, context),
        index_(sketch(frame_, space.points().rows.dense(), context), context) {}

  void collect(const Points<T>& queries, Collector& collector,
               const Context& context) const override {
    exact(context).collect(queries, collector, context);
  }

  void nearest(const Points<T>& queries, Neighbors<T>& result,
               const Context& context) const override {
    const Index k = result.indices.cols();
    const std::optional<Effort> effort = effort_for(k, context);
    if (!effort) return exact(context).nearest(queries, result, context);
    const bool self = this->is_self(queries);
    const Matrix<float> own =
        self ? Matrix<float>() : sketch(frame_, queries.rows.dense(), context);
    const auto decide = [&](Index query, std::span<const Index> rows) {
      std::vector<Index> all;
      if (std::ssize(rows) <= k) {
        all.resize(index_.sketches().rows());
        std::iota(all.begin(), all.end(), 0);
        rows = all;
      }
      const std::vector<Pair> best = nearest_among(queries, query, rows, k);
      for (Index j = 0; j < k; ++j) {
        result.indices(query, j) = best[j].row;
        result.distances(query, j) = this->space().distance(best[j].reduced);
      }
    };
    index_.propose(self ? index_.sketches() : own, *effort, context, decide);
  }

 private:
  struct Pair {
    double reduced;
    Index row;
    Index place;  // In the list of candidates.
    auto operator<=>(const Pair&) const = default;
  };

  // The k nearest come first, in order.
  std::vector<Pair> nearest_among(const Points<T>& queries, Index query,
                                  std::span<const Index> rows, Index k) const {
    const MatrixView<T> x = this->space().points().rows.dense();
    const Index count = std::ssize(rows);
    std::vector<Pair> pairs;
    pairs.reserve(count);
    for (Index place = 0; place < count; ++place) {
      const T* next = x.row(rows[std::min(place + 1, count - 1)]);
      for (Index at = 0; at < std::min<Index>(x.cols(), 128); at += 64 / Index{sizeof(T)}) {
        __builtin_prefetch(next + at);
      }
      if (this->is_self(queries) && rows[place] == query) continue;
      pairs.push_back({this->space().reduced(queries, query, rows[place]), rows[place], place});
    }
    std::partial_sort(pairs.begin(), pairs.begin() + k, pairs.end());
    return pairs;
  }

  // In multiplications of a tile of estimates.
  double cost(double scanned, Index candidates) const {
    const auto width = static_cast<double>(this->space().points().rows.cols());
    return scanned * static_cast<double>(frame_.size() + 24) +
           static_cast<double>(candidates) * (1500 + 8 * width);
  }

  std::vector<Find> try_queries(Index k, Index listed, const Context& context) const {
    const std::vector<Index> rows = Random(1).subset(index_.sketches().rows(), kTrialQueries);
    std::vector<Find> finds(kTrialQueries * k);
    index_.rank_all(rows, listed, context, [&](Index i, std::span<const CellIndex::Ranked> ranked) {
      std::vector<Index> candidates(ranked.size());
      std::ranges::transform(ranked, candidates.begin(), &CellIndex::Ranked::row);
      const std::vector<Pair> best = nearest_among(this->space().points(), rows[i], candidates, k);
      for (Index j = 0; j < k; ++j) {
        const CellIndex::Ranked& point = ranked[best[j].place];
        finds[i * k + j] = {point.cell_rank + 1, best[j].place + 1, point.scanned};
      }
    });
    return finds;
  }

  // The cheapest effort that reaches the recall, and its cost.
  std::pair<Effort, double> cheapest(std::vector<Find> finds, Index k) const {
    const auto needed = static_cast<Index>(kTrialRecall * static_cast<double>(finds.size()));
    double scanned = 0, probed = 0;
    for (const Find& find : finds) {
      scanned += static_cast<double>(find.scanned);
      probed += static_cast<double>(find.probes);
    }
    std::ranges::sort(finds, {}, &Find::candidates);
    std::pair<Effort, double> best = {{}, INFINITY};
    for (Index probes = 1; probes <= index_.cell_count(); probes += 1 + probes / 16) {
      Index found = 0;
      const auto last = std::ranges::find_if(
          finds, [&](const Find& find) { return find.probes <= probes && ++found > needed; });
      if (last == finds.end()) continue;
      const Effort effort{probes, std::max(k + 1, last->candidates)};
      const double total = cost(scanned / probed * static_cast<double>(probes), effort.candidates);
      if (total < best.second) best = {effort, total};
    }
    return best;
  }

  // The true neighbours of the trial are the nearest in a list of the lowest estimates. That list
  // can be trusted only if nearly all of them stand in its first quarter.
  std::optional<Effort> measure_effort(Index k, const Context& context) const {
    const Index n = index_.sketches().rows();
    const double budget = this->space().norm() == simd::kSumOfSquares
                              ? cost(static_cast<double>(n) / 5, 0)
                              : cost(0, n / 16);
    for (Index listed = 64 + 12 * k; listed < n && cost(0, listed / 16) < budget; listed *= 3) {
      const auto [effort, total] = cheapest(try_queries(k, listed, context), k);
      if (total > budget) break;
      if (4 * effort.candidates <= listed) return effort;
    }
    return std::nullopt;
  }

  // No lock is held during the work, so that every caller can be cancelled.
  std::optional<Effort> effort_for(Index k, const Context& context) const {
    std::unique_lock lock(mutex_);
    if (const auto known = efforts_.find(k); known != efforts_.end()) return known->second;
    lock.unlock();
    const std::optional<Effort> effort = measure_effort(k, context);
    lock.lock();
    return efforts_[k] = effort;
  }

  const Search<T>& exact(const Context& context) const {
    std::unique_lock lock(mutex_);
    if (exact_) return *exact_;
    lock.unlock();
    auto made = make_exact_search(this->space(), index_.sketches().rows(), context);
    lock.lock();
    if (!exact_) exact_ = std::move(made);
    return *exact_;
  }

  Frame<T> frame_;
  CellIndex index_;
  mutable std::mutex mutex_;
  mutable std::map<Index, std::optional<Effort>> efforts_;
  mutable std::unique_ptr<Search<T>> exact_;
};

}  // namespace

template <Real T>
std::unique_ptr<Search<T>> make_approximate_search(const Space<T>& space, const Context& context) {
  return std::make_unique<ApproximateSearch<T>>(space, context);
}

#define INSTANTIATE(T) \
  template std::unique_ptr<Search<T>> make_approximate_search(const Space<T>&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
