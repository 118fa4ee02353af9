// The approximate search of sparse rows: an index proposes, and exact distances decide.
//
// No one index suits all sparse data. Texts are neighbours through their rare terms, which
// principal axes miss, while pixels and gene counts have low rank and no rare columns. So there are
// two: posting lists by column (posting_proposer.cpp), and singular vectors in cells, as for dense
// rows (sketch_proposer.cpp).
//
// For each k, 256 fitted rows are searched exactly. Each index then finds its cheapest effort that
// recovers 97.5 % of their neighbours, or more where the queries differ much; a point that ties
// with the k-th counts as found. The two are also tried one after the other. The cheapest plan is
// kept if it at least halves the cost of the exact search, which runs otherwise. Costs come from
// counts of operations and never from a clock, so that every run chooses alike.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <map>
#include <mutex>
#include <utility>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "neighbors/approximate/proposer.hpp"
#include "neighbors/approximate/reranker.hpp"
#include "neighbors/search.hpp"

namespace lowdim::detail {
namespace {

// What the steps of a search cost for one query, in the unit of Proposer.
class SparseCosts {
 public:
  template <Real T>
  explicit SparseCosts(const Space<T>& space)
      : rows_(static_cast<double>(space.points().size())),
        entries_(static_cast<double>(stored_entries(space.points().rows)) / rows_),
        inverted_(space.power() == 1 || space.power() == 2),
        general_power_(!space.norm()) {
    const CsrView<T>& x = space.points().rows.sparse();
    std::vector<double> counts(x.cols);
    for (Index e = x.offsets[0]; e < x.offsets[x.rows]; ++e) ++counts[x.indices[e]];
    for (const double count : counts) shared_ += (count / rows_) * (count / rows_);
  }

  // The coefficients are rules of thumb. They stand in for a clock, so that every run chooses
  // alike.
  double candidate() const { return 30 + 1.2 * entries_ + (general_power_ ? 15 * shared_ : 0); }
  double distances(Index count) const {
    return static_cast<double>(count) * entries_ * (general_power_ ? 40 : 6);
  }
  // A scan meets each pair once, and reads the rows in order. Either search computes about
  // k log(n / k) distances as its bound shrinks.
  double exact(Index k) const {
    return rows_ * (inverted_ ? 1.3 + 1.3 * shared_ : candidate() / 3) +
           distances(k) * (1 + std::log(rows_ / static_cast<double>(k)));
  }
  // Building an index, shared among the rows.
  double postings() const { return 60 * entries_; }
  double sketches() const { return 2000 + 10 * entries_ + 2e8 / rows_; }

 private:
  double rows_;
  double entries_;     // In a row, on average.
  double shared_ = 0;  // The columns that two rows share, on average.
  bool inverted_;
  bool general_power_;
};

// Reports the progress of one of several equal steps as part of the whole. Refers to `context`.
Context as_step(const Context& context, Index step, Index steps) {
  Context part = silenced(context);
  if (context.on_progress) {
    part.on_progress = [&context, step, steps](std::string_view stage, Index done, Index total) {
      context.on_progress(stage, (step * total + done) / steps, total);
    };
  }
  return part;
}

template <Real T>
class SparseApproximateSearch final : public Search<T> {
 public:
  SparseApproximateSearch(const Space<T>& space, const Context& context)
      : Search<T>(space),
        exact_(make_exact_search(space, space.points().size(), context)),
        reranker_(space, context),
        costs_(space),
        unit_(typical_magnitude(space)) {}

  void collect(const Points<T>& queries, Collector& collector,
               const Context& context) const override {
    exact_->collect(queries, collector, context);
  }

  void nearest(const Points<T>& queries, Neighbors<T>& result,
               const Context& context) const override {
    const Plan plan = plan_for(result.indices.cols(), context);
    if (plan.empty()) return exact_->nearest(queries, result, context);
    const MappedRows mapped = mapped_rows(this->space(), queries, unit_);
    for (Index s = 0; s < std::ssize(plan); ++s) {
      const auto use = [&](Index query, std::span<const Index> rows) {
        if (s == 0) {
          reranker_.decide(queries, query, rows, result, context);
        } else {
          reranker_.improve(queries, query, rows, result, context);
        }
      };
      plan[s].proposer->propose(this->is_self(queries) ? nullptr : &mapped, plan[s].effort,
                                as_step(context, s, std::ssize(plan)), use);
    }
  }

 private:
  enum Route : std::uint8_t { kPostings, kSketches };
  struct Stage {
    std::shared_ptr<const Proposer> proposer;
    Proposer::Effort effort;
  };
  using Plan = std::vector<Stage>;  // Empty for the exact search.

  Plan measure_plan(Index k, const Context& context) const {
    // Misses are accepted only where they save half of the time.
    double ceiling = costs_.exact(k) / 2 - costs_.distances(k);
    Plan plan;
    if (costs_.candidate() * static_cast<double>(k) > ceiling) return plan;
    const RecallTrial trial(this->space(), *exact_, k, context);
    std::array routes = {std::pair(costs_.postings(), kPostings),
                         std::pair(costs_.sketches(), kSketches)};
    std::ranges::sort(routes);
    std::array<std::shared_ptr<const Proposer>, 2> built;
    for (const auto& [building, route] : routes) {
      // Building and trying an index must be a small stake beside what it could save. A sixth is a
      // rule of thumb.
      if (6 * building > ceiling) return plan;
      built[route] = proposer_for(route, context);
      const auto effort = built[route]->calibrate(trial, {costs_.candidate(), ceiling}, context);
      if (!effort) continue;
      plan = {{built[route], *effort}};
      ceiling = effort->cost;
    }

    // In raw counts, some neighbours share common columns and others rare ones. A modest effort of
    // the sketches finds the first kind, and leaves the second to the postings.
    const double whole = ceiling;
    // The shares to try about double each time.
    for (const double share : {0.15, 0.3, 0.55}) {
      const double half = share * whole / 2;
      const Proposer::Effort first{built[kSketches]->reach_for(half),
                                   std::max(2 * k, static_cast<Index>(half / costs_.candidate()))};
      const double spent = half + costs_.candidate() * static_cast<double>(first.candidates + k) +
                           costs_.distances(k);
      if (spent >= ceiling) break;
      const auto second =
          built[kPostings]->calibrate(after(trial, {built[kSketches], first}, context),
                                      {costs_.candidate(), ceiling - spent}, context);
      if (!second) continue;
      plan = {{built[kSketches], first}, {built[kPostings], *second}};
      ceiling = spent + second->cost;
    }
    return plan;
  }

  // The trial with what a first stage finds taken as found.
  RecallTrial after(RecallTrial trial, const Stage& stage, const Context& context) const {
    const Space<T>& space = this->space();
    const Points<T> queries = space.select(space.points(), trial.rows(), context);
    const MappedRows mapped = mapped_rows(space, queries, unit_);
    stage.proposer->propose(&mapped, stage.effort, context,
                            [&](Index i, std::span<const Index> rows) { trial.credit(i, rows); });
    return trial;
  }

  // No lock is held during the work, so that every caller can be cancelled.
  Plan plan_for(Index k, const Context& context) const {
    std::unique_lock lock(mutex_);
    if (const auto known = plans_.find(k); known != plans_.end()) return known->second;
    lock.unlock();
    Plan plan = measure_plan(k, silenced(context));
    lock.lock();
    return plans_[k] = std::move(plan);
  }

  std::shared_ptr<const Proposer> proposer_for(Route route, const Context& context) const {
    std::unique_lock lock(mutex_);
    if (auto known = proposers_[route].lock()) return known;
    lock.unlock();
    const MappedRows rows = mapped_rows(this->space(), this->space().points(), unit_);
    std::shared_ptr<const Proposer> made = route == kPostings ? make_posting_proposer(rows, context)
                                                              : make_sketch_proposer(rows, context);
    lock.lock();
    proposers_[route] = made;
    return made;
  }

  std::unique_ptr<Search<T>> exact_;
  Reranker<T> reranker_;
  SparseCosts costs_;
  double unit_;
  mutable std::mutex mutex_;
  mutable std::map<Index, Plan> plans_;
  // An index that no plan uses is freed.
  mutable std::array<std::weak_ptr<const Proposer>, 2> proposers_;
};

}  // namespace

template <Real T>
std::unique_ptr<Search<T>> make_sparse_approximate_search(const Space<T>& space,
                                                          const Context& context) {
  return std::make_unique<SparseApproximateSearch<T>>(space, context);
}

LOWDIM_INSTANTIATE(make_sparse_approximate_search);

}  // namespace lowdim::detail
