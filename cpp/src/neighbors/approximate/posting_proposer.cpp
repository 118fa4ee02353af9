// Proposes neighbours of sparse rows from posting lists, as a search engine does.
//
// Each column has a list of the rows that are positive there, and one of those that are negative,
// by descending impact: the magnitude over the row's length. A query reads a budget of postings,
// those that add most to its inner products, and assumes an average for the rest. Since a row can
// also be near by being short, some rows of a suitable length are added.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>

#include "core/memory/allocation.hpp"
#include "core/threads/per_worker.hpp"
#include "neighbors/approximate/estimates.simd.hpp"
#include "neighbors/approximate/proposer.hpp"
#include "neighbors/screen/screen.simd.hpp"

namespace lowdim::detail {
namespace {

class PostingProposer final : public Proposer {
 public:
  PostingProposer(MappedRows rows, const Context& context)
      : rows_(std::move(rows)), lengths_(rows_.rows), by_length_(rows_.rows) {
    fill_lists(context);
    sort_lists(context);
    std::iota(by_length_.begin(), by_length_.end(), 0);
    std::ranges::stable_sort(by_length_, {}, [&](Index row) { return lengths_[row]; });
  }

  std::optional<Effort> calibrate(const RecallTrial& trial, Costs costs,
                                  const Context& context) const override {
    std::optional<Effort> best;
    PerWorker<Scratch> scratches;
    std::vector<std::vector<Index>> places(trial.size());
    const double least_checks = costs.candidate * static_cast<double>(trial.k());
    // Rows that need several postings for each fitted row are not of the kind that this suits. The
    // first budget is a rule of thumb, and each next one is half as large again.
    for (Index budget = 512 + 16 * trial.k(); budget <= 4 * rows_.rows; budget += budget / 2) {
      const double reading = kPostingCost * static_cast<double>(budget);
      if (reading + least_checks > costs.ceiling) break;
      parallel_for(context, {trial.size(), 4}, [&](Chunk chunk) {
        Scratch& scratch = scratches.get(chunk, lengths_);
        for (Index i = chunk.begin; i < chunk.end; ++i) {
          rows_.read(trial.rows()[i], scratch.query);
          estimate(budget, trial.has_head_start(), scratch);
          places[i] = places_of_neighbors(trial, i, scratch);
        }
      });
      const std::optional<Index> candidates = trial.candidates_needed(places);
      if (!candidates) continue;
      const double cost = reading + costs.candidate * static_cast<double>(*candidates);
      if (cost > costs.ceiling) continue;
      best = {budget, *candidates, cost, trial.has_head_start()};
      costs.ceiling = cost;
    }
    return best;
  }

  Index reach_for(double cost) const override { return static_cast<Index>(cost / kPostingCost); }

  void propose(const MappedRows* queries, Effort effort, const Context& context,
               const Use& use) const override {
    const MappedRows& asked = queries ? *queries : rows_;
    const Index most = effort.candidates + effort.candidates / 8;
    PerWorker<Scratch> scratches;
    parallel_for(context, {asked.rows, 32, kSearchStage}, [&](Chunk chunk) {
      Scratch& scratch = scratches.get(chunk, lengths_);
      std::vector<std::int32_t> chosen(most + 1);
      std::vector<Index> rows;
      for (Index i = chunk.begin; i < chunk.end; ++i) {
        asked.read(i, scratch.query);
        estimate(effort.reach, effort.follows, scratch);
        rows.resize(simd::active<simd::EstimateKernels>().select_lowest(
            scratch.estimates.data(), round_up(scratch.count, simd::kPanel), effort.candidates,
            most, chosen.data()));
        for (Index c = 0; c < std::ssize(rows); ++c) rows[c] = scratch.met[chosen[c]];
        use(i, rows);
      }
    });
  }

 private:
  // The price of reading one posting, a rule of thumb.
  static constexpr double kPostingCost = 4;
  // After the sketches, only columns in at most one of this many rows are read. On counts of text,
  // both 1 and 64 needed several times the effort.
  static constexpr Index kRareShare = 16;

  struct Posting {
    std::int32_t row;
    float impact;
  };
  // A list that the query has a share in, and how far it is read.
  struct Cursor {
    const Posting* postings;
    Index size;
    Index read;
    float weight;
  };
  // Side by side, because rows are met at random.
  struct Accumulator {
    float sum;
    float length;
  };
  struct Scratch {
    explicit Scratch(const std::vector<float>& lengths) {
      for (const float length : lengths) accumulators.push_back({0, length});
    }
    MappedRow query;
    std::vector<Cursor> cursors;
    std::vector<std::pair<float, std::int32_t>> heap;
    std::vector<Accumulator> accumulators;  // The sums are 0 between queries.
    Index count = 0;  // Of the rows met, repeats included, and of their estimates.
    std::vector<std::int32_t> met;
    std::vector<float> estimates;
  };

  static Index list_of(const MappedRow& row, Index e) {
    return 2 * row.columns[e] + static_cast<Index>(row.values[e] < 0);
  }

  void fill_lists(const Context& context) {
    MappedRow row;
    const auto for_each_posting = [&](auto visit) {
      for (Index i = 0; i < rows_.rows; ++i) {
        if (i % 256 == 0) check_cancelled(context);
        rows_.read(i, row);
        lengths_[i] = std::sqrt(row.squared_length);
        for (Index e = 0; lengths_[i] > 0 && e < std::ssize(row.values); ++e) {
          visit(list_of(row, e),
                Posting{static_cast<std::int32_t>(i), std::abs(row.values[e]) / lengths_[i]});
        }
      }
    };
    // Each list's end serves as its cursor, and so starts one place later.
    starts_.assign(2 * rows_.cols + 2, 0);
    for_each_posting([&](Index list, Posting) { ++starts_[list + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    postings_ = Buffer<Posting>(starts_.back());
    for_each_posting(
        [&](Index list, Posting posting) { postings_[starts_[list + 1]++] = posting; });
  }

  void sort_lists(const Context& context) {
    const Index lists = 2 * rows_.cols;
    parallel_for(context, {lists, chunk_for(32 * starts_.back() / lists)}, [&](Chunk chunk) {
      for (Index list = chunk.begin; list < chunk.end; ++list) {
        if (starts_[list + 1] - starts_[list] > 4096) check_cancelled(context);
        std::stable_sort(&postings_[starts_[list]], &postings_[starts_[list + 1]],
                         [](Posting a, Posting b) { return a.impact > b.impact; });
      }
    });
  }

  // The mean impact of the rows that have not been read, those that are not in the list included.
  // The median of the remaining postings stands in for their mean.
  float unread_impact(const Cursor& cursor) const {
    const Index left = cursor.size - cursor.read;
    if (left == 0) return 0;
    return cursor.postings[cursor.read + left / 2].impact * static_cast<float>(left) /
           static_cast<float>(rows_.rows - cursor.read);
  }

  // Hands out the budget in runs, each to the list whose next posting adds most. Runs grow with
  // the depth, so that the heap costs little beside the reading.
  void share_budget(Index budget, bool rare_only, Scratch& scratch) const {
    const MappedRow& query = scratch.query;
    auto& cursors = scratch.cursors;
    auto& heap = scratch.heap;
    cursors.clear();
    heap.clear();
    const auto run = [](const Cursor& cursor) {
      // The runs grow, so that a long list takes few steps of the heap.
      return std::min(cursor.size - cursor.read, 64 + cursor.read / 2);
    };
    const auto gain = [&](const Cursor& cursor) {
      return cursor.weight * cursor.postings[cursor.read + run(cursor) / 2].impact;
    };
    for (Index e = 0; e < std::ssize(query.values); ++e) {
      const Index list = list_of(query, e), size = starts_[list + 1] - starts_[list];
      if (size == 0) continue;
      cursors.push_back({&postings_[starts_[list]], size, 0, std::abs(query.values[e])});
      if (rare_only && size > rows_.rows / kRareShare) continue;
      heap.emplace_back(gain(cursors.back()), cursors.size() - 1);
    }
    std::ranges::make_heap(heap);
    while (budget > 0 && !heap.empty()) {
      std::ranges::pop_heap(heap);
      Cursor& cursor = cursors[heap.back().second];
      const Index count = std::min(budget, run(cursor));
      cursor.read += count;
      budget -= count;
      if (cursor.read == cursor.size) {
        heap.pop_back();
      } else {
        heap.back().first = gain(cursor);
        std::ranges::push_heap(heap);
      }
    }
  }

  // Lists the rows that scratch.query meets, with estimates of their squared distances; that of
  // a repeat is kFar.
  void estimate(Index budget, bool rare_only, Scratch& scratch) const {
    // Keeps the sum of a row that has been met from being 0.
    constexpr float kTrace = std::numeric_limits<float>::min();
    share_budget(budget, rare_only, scratch);
    // The share of the budget that goes to rows that are near by their length alone is a rule of
    // thumb.
    const Index n = rows_.rows, window = std::min(n, budget / 16);
    scratch.met.resize(budget + window);
    scratch.estimates.resize(budget + window + simd::kPanel);
    Accumulator* accumulators = scratch.accumulators.data();
    std::int32_t* met = scratch.met.data();
    Index count = 0;
    const auto add = [&](std::int32_t row, float term) {
      met[count++] = row;
      accumulators[row].sum += term;
    };
    float assumed = 0;
    for (const Cursor& cursor : scratch.cursors) {
      const float unread = unread_impact(cursor), weight = cursor.weight;
      assumed += weight * unread;
      for (const Posting posting : std::span(cursor.postings, cursor.read)) {
        add(posting.row, std::abs(weight * (posting.impact - unread)) + kTrace);
      }
    }
    // A row can be near without sharing much, by being short. Of those not met, the nearest are
    // the ones whose length is closest to the assumed product.
    const Index middle = std::ranges::lower_bound(by_length_, assumed, {},
                                                  [&](Index row) { return lengths_[row]; }) -
                         by_length_.begin();
    const Index first = std::clamp<Index>(middle - window / 2, 0, n - window);
    for (Index at = first; at < first + window; ++at) add(by_length_[at], kTrace);

    // A repeat finds its sum taken. Marking it from a table costs less than a branch to drop it.
    static constexpr std::array<float, 2> kMarks = {0, 2 * simd::kFar};
    float* estimates = scratch.estimates.data();
    const float own = scratch.query.squared_length;
    for (Index at = 0; at < count; ++at) {
      auto& [sum, length] = accumulators[met[at]];
      estimates[at] = own + length * (length - 2 * (sum + assumed)) + kMarks[sum <= 0];
      sum = 0;
    }
    auto listed = Eigen::ArrayXf::Map(estimates, count);
    listed = listed.max(0.0F).min(simd::kFar);
    std::fill_n(estimates + count, simd::kPanel, simd::kFar);
    scratch.count = count;
  }

  // Where the first k neighbours would stand if the rows met were sorted by their estimates.
  static std::vector<Index> places_of_neighbors(const RecallTrial& trial, Index i,
                                                const Scratch& scratch) {
    std::vector<std::pair<float, Index>> found;
    for (Index at = 0; at < scratch.count; ++at) {
      if (trial.is_wanted(i, scratch.met[at]) && scratch.estimates[at] < simd::kFar) {
        found.emplace_back(scratch.estimates[at], at);
      }
    }
    std::ranges::sort(found);
    found.resize(std::min(trial.k(), std::ssize(found)));
    std::vector<Index> places(found.size());
    for (Index at = 0; !found.empty() && at < scratch.count; ++at) {
      const std::pair key(scratch.estimates[at], at);
      if (key < found.back()) ++places[std::ranges::upper_bound(found, key) - found.begin()];
    }
    std::partial_sum(places.begin(), places.end(), places.begin());
    return places;
  }

  MappedRows rows_;
  std::vector<float> lengths_;
  std::vector<std::int32_t> by_length_;
  std::vector<Index> starts_;
  Buffer<Posting> postings_;
};

}  // namespace

std::unique_ptr<Proposer> make_posting_proposer(MappedRows rows, const Context& context) {
  return std::make_unique<PostingProposer>(std::move(rows), context);
}

}  // namespace lowdim::detail
