// The approximate search of dense rows: short sketches propose, and exact distances decide.
//
// 1. Each row gets a sketch, of up to 126 principal coordinates and the length of the rest.
// 2. A few steps of k-means cut the sketches into about n^0.75 / 6 cells (cell_index.cpp).
// 3. A query estimates its distance to all points in its nearest few cells, and keeps the lowest.
// 4. The exact distances of those candidates, in any metric, give the neighbours.
//
// Unlike nearest-neighbour descent, this reads memory in tiles and not at random, and it knows how
// well it does. For each k, 256 fitted rows are ranked against all others, which shows the cheapest
// numbers of cells and candidates that find 97 % of their neighbours. Where that would save little,
// the search is exact.

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>
#include <optional>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/random.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/approximate/cell_index.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/screen/frame.hpp"
#include "neighbors/search.hpp"

namespace lowdim::detail {
namespace {

// With two more entries, a sketch fills whole vectors.
constexpr Index kSketchAxes = 126;
// That many give the recall to within about 0.01 even for k = 1, at little cost beside the search.
constexpr Index kTrialQueries = 256;
// Above the recall that is promised by several standard errors of the trial.
constexpr double kTrialRecall = 0.97;
// An exact search by the screen costs about as much as estimates for this share of the rows.
constexpr double kExactShare = 0.2;

using Effort = CellIndex::Effort;

// Leading principal coordinates, then a share of the length of the remainder, since the remainders
// of true neighbours point partly the same way.
template <Real T>
Matrix<float> sketch(const Frame<T>& frame, MatrixView<T> x, const Context& context) {
  // kAlignment is the cosine that is assumed between those remainders, a rule of thumb. The square
  // of kReach still fits a float.
  constexpr float kAlignment = 0.25F, kReach = 1e15F;
  const Index axes = frame.size();
  Matrix<float> sketches = allocate_matrix<float>(x.rows(), axes + 2, "The approximate search");
  parallel_for(context, {x.rows(), 256}, [&](Chunk chunk) {
    std::vector<Index> rows = index_range(chunk.end - chunk.begin, chunk.begin);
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

struct Proposal {
  double reduced;
  Index row;
  Index place;  // In the list of candidates.

  bool operator<(const Proposal& other) const {
    return reduced < other.reduced || (reduced == other.reduced && row < other.row);
  }
};

// Sorting by comparisons would spend more on mispredicted branches than the distances cost.
// With it, a search for 90 neighbours takes half as long again.
void sort_by_buckets(const std::vector<Proposal>& pairs, std::vector<Proposal>& sorted,
                     std::vector<std::int32_t>& starts) {
  const Index buckets = 4 * std::ssize(pairs);
  double least = INFINITY, most = 0;
  for (const Proposal& pair : pairs) {
    least = std::min(least, pair.reduced);
    most = std::max(most, pair.reduced);
  }
  const double scale = static_cast<double>(buckets - 1) / (most - least);
  const auto bucket = [&](const Proposal& pair) {
    return static_cast<Index>((pair.reduced - least) * scale);
  };
  sorted = pairs;
  if (!(scale > 0 && scale < INFINITY)) return std::sort(sorted.begin(), sorted.end());
  starts.assign(buckets + 1, 0);
  std::int32_t fullest = 0;
  for (const Proposal& pair : pairs) fullest = std::max(fullest, ++starts[bucket(pair) + 1]);
  // A full bucket would make the insertion sort below quadratic.
  if (fullest > 32) return std::sort(sorted.begin(), sorted.end());
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const Proposal& pair : pairs) sorted[starts[bucket(pair)]++] = pair;
  for (Index i = 1; i < std::ssize(sorted); ++i) {
    for (Index j = i; j > 0 && sorted[j] < sorted[j - 1]; --j) std::swap(sorted[j], sorted[j - 1]);
  }
}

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
    const std::optional<Effort> effort = effort_for(result.indices.cols(), context);
    if (!effort) return exact(context).nearest(queries, result, context);
    nearest_with(*effort, queries, result, context);
  }

  double nearest_on_budget(double comparisons, Neighbors<T>& result,
                           const Context& context) const override {
    const double budget = cost(comparisons, 0);
    if (kExactShare * static_cast<double>(index_.sketches().rows()) <= comparisons) {
      return Search<T>::nearest_on_budget(comparisons, result, context);
    }
    const Index k = result.indices.cols();
    const Trial trial = measure_effort(k, budget, context);
    // So many neighbours that the budget allows no trial.
    if (trial.finds.empty()) return Search<T>::nearest_on_budget(comparisons, result, context);
    Effort effort = trial.effort;
    if (!trial.succeeded) {
      const auto affordable = static_cast<Index>(budget / 2 / cost(0, 1));
      effort.candidates = std::max(k + 1, std::min(effort.candidates, affordable));
      const double probes =
          (budget - cost(0, effort.candidates)) / cost(scanned_per_probe(trial.finds), 0);
      // The floor leaves enough cells to hold k points, as a rule of thumb.
      effort.probes =
          std::min(effort.probes, std::max<Index>(static_cast<Index>(probes), 1 + k / 8));
    }
    nearest_with(effort, this->space().points(), result, context);
    const auto found = std::ranges::count_if(trial.finds, [&](const Find& find) {
      return find.probes <= effort.probes && find.candidates <= effort.candidates;
    });
    return static_cast<double>(found) / static_cast<double>(trial.finds.size());
  }

 private:
  struct Trial {
    std::vector<Find> finds;
    Effort effort;           // The cheapest that reaches the recall.
    bool succeeded = false;  // Whether that is within the budget, and to be trusted.
  };

  void nearest_with(Effort effort, const Points<T>& queries, Neighbors<T>& result,
                    const Context& context) const {
    const Index k = result.indices.cols();
    const bool self = this->is_self(queries);
    const Matrix<float> own =
        self ? Matrix<float>() : sketch(frame_, queries.rows.dense(), context);
    const auto decide = [&](Index query, std::span<const Index> rows) {
      std::vector<Index> all;
      if (std::ssize(rows) <= k) {
        all = index_range(index_.sketches().rows());
        rows = all;
      }
      const auto best = nearest_among(queries, query, rows);
      for (Index j = 0; j < k; ++j) {
        result.indices(query, j) = best[j].row;
        result.distances(query, j) = this->space().distance(best[j].reduced);
      }
    };
    index_.propose(self ? index_.sketches() : own, effort, context, decide);
  }

  // The candidates in order, in memory that the thread's next call reuses.
  std::span<const Proposal> nearest_among(const Points<T>& queries, Index query,
                                          std::span<const Index> rows) const {
    thread_local std::vector<Proposal> pairs, sorted;
    thread_local std::vector<std::int32_t> starts;
    const MatrixView<T> x = this->space().points().rows.dense();
    const Index count = std::ssize(rows), own = this->is_self(queries) ? query : -1;
    const Index fetched = std::min<Index>(x.cols() - 1, 128);
    constexpr Index kAhead = 3;
    for (Index place = 0; place < std::min(kAhead, count); ++place)
      fetch_ahead(x.row(rows[place]), fetched);
    pairs.clear();
    for (Index place = 0; place < count; ++place) {
      if (place + kAhead < count) fetch_ahead(x.row(rows[place + kAhead]), fetched);
      if (rows[place] == own) continue;
      pairs.push_back({this->space().reduced(queries, query, rows[place]), rows[place], place});
    }
    sort_by_buckets(pairs, sorted, starts);
    return sorted;
  }

  // In multiplications of a tile of estimates.
  double cost(double scanned, Index candidates) const {
    const auto width = static_cast<double>(this->space().points().rows.cols());
    // The prices of picking an estimate, and of fetching and comparing a row, are rules of thumb.
    return scanned * static_cast<double>(frame_.size() + 24) +
           static_cast<double>(candidates) * (1500 + 8 * width);
  }

  std::vector<Find> try_queries(Index k, Index listed, const Context& context) const {
    const std::vector<Index> rows = Random(1).subset(index_.sketches().rows(), kTrialQueries);
    std::vector<Find> finds(kTrialQueries * k);
    index_.rank_all(rows, listed, context, [&](Index i, std::span<const CellIndex::Ranked> ranked) {
      std::vector<Index> candidates(ranked.size());
      std::ranges::transform(ranked, candidates.begin(), &CellIndex::Ranked::row);
      const auto best = nearest_among(this->space().points(), rows[i], candidates);
      for (Index j = 0; j < k; ++j) {
        const CellIndex::Ranked& point = ranked[best[j].place];
        finds[i * k + j] = {point.cell_rank + 1, best[j].place + 1, point.scanned};
      }
    });
    return finds;
  }

  // The size of a cell as the queries meet it, which is above the plain mean.
  static double scanned_per_probe(const std::vector<Find>& finds) {
    double scanned = 0, probed = 0;
    for (const Find& find : finds) {
      scanned += static_cast<double>(find.scanned);
      probed += static_cast<double>(find.probes);
    }
    return scanned / probed;
  }

  // The cheapest effort that reaches the recall, and its cost.
  std::pair<Effort, double> cheapest(std::vector<Find> finds, Index k) const {
    const auto needed = static_cast<Index>(kTrialRecall * static_cast<double>(finds.size()));
    const double cell_size = scanned_per_probe(finds);
    std::ranges::sort(finds, {}, &Find::candidates);
    std::pair<Effort, double> best = {{index_.cell_count(), finds.back().candidates}, INFINITY};
    for (Index probes = 1; probes <= index_.cell_count(); probes += 1 + probes / 16) {
      const double scanned = cell_size * static_cast<double>(probes);
      if (cost(scanned, k + 1) >= best.second) break;
      Index found = 0;
      const auto last = std::ranges::find_if(
          finds, [&](const Find& find) { return find.probes <= probes && ++found > needed; });
      if (last == finds.end()) continue;
      const Effort effort{probes, std::max(k + 1, last->candidates)};
      if (const double total = cost(scanned, effort.candidates); total < best.second)
        best = {effort, total};
    }
    return best;
  }

  // What an exact search costs for a row, roughly.
  double worth_of_exact() const {
    const Index n = index_.sketches().rows();
    // Its logarithms cost far more than reading the rows, in whatever order.
    if (this->space().metric().kind == MetricKind::jensenshannon) return cost(0, n / 2);
    // A scan reads the rows in order, at a guessed sixteenth of the price of a candidate.
    return this->space().norm() == simd::kSumOfSquares
               ? cost(kExactShare * static_cast<double>(n), 0)
               : cost(0, n / 16);
  }

  // The true neighbours of the trial are the nearest in a list of the lowest estimates. That list
  // can be trusted only if nearly all of them stand in its first quarter.
  Trial measure_effort(Index k, double budget, const Context& context) const {
    Trial trial;
    const Index n = index_.sketches().rows();
    // The list starts at a few times k, by a rule of thumb, and is tripled until it can be trusted.
    for (Index listed = 64 + 5 * k; listed < n && cost(0, listed / 16) < budget; listed *= 3) {
      trial.finds = try_queries(k, listed, context);
      const auto [effort, total] = cheapest(trial.finds, k);
      trial.effort = effort;
      trial.succeeded = total <= budget && 4 * effort.candidates <= listed;
      if (total > budget || trial.succeeded) break;
    }
    return trial;
  }

  // No lock is held during the work, so that every caller can be cancelled.
  std::optional<Effort> effort_for(Index k, const Context& context) const {
    std::unique_lock lock(mutex_);
    if (const auto known = efforts_.find(k); known != efforts_.end()) return known->second;
    lock.unlock();
    const Trial trial = measure_effort(k, worth_of_exact(), context);
    lock.lock();
    return efforts_[k] = trial.succeeded ? std::optional(trial.effort) : std::nullopt;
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

LOWDIM_INSTANTIATE(make_approximate_search);

}  // namespace lowdim::detail
