#include <algorithm>
#include <iterator>

#include "core/random.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/approximate/cell_index.hpp"
#include "neighbors/approximate/proposer.hpp"
#include "neighbors/approximate/sparse_axes.hpp"

namespace lowdim::detail {
namespace {

// Axes fit their own sample best, so the rows of the trial are left out, as new queries are.
std::vector<Index> rows_for_axes(const MappedRows& all) {
  // Short rows tell less, so more are taken: about a million entries in all.
  const Index n = all.rows,
              count = std::clamp<Index>(1'000'000 / (1 + all.entries / n), 4096, 32768);
  std::vector<Index> rows;
  std::ranges::set_difference(Random(0).subset(n, std::min(n, count)), RecallTrial::sample(n),
                              std::back_inserter(rows));
  return rows;
}

class SketchProposer final : public Proposer {
 public:
  SketchProposer(const MappedRows& rows, const Context& context)
      : axes_(rows, rows_for_axes(rows), context), index_(axes_.sketch(rows, context), context) {}

  // Long lists are slow to sort, so they are tried only if short ones lack neighbours.
  std::optional<Effort> calibrate(const RecallTrial& trial, Costs costs,
                                  const Context& context) const override {
    const auto affordable = static_cast<Index>(
        std::min(costs.ceiling / costs.candidate, static_cast<double>(index_.sketches().rows())));
    // The list starts at a multiple of k, by a rule of thumb, and grows until it serves.
    for (Index listed = 256 + 16 * trial.k(); affordable > trial.k(); listed *= 4) {
      const auto best = cheapest(trial, std::min(listed, affordable), costs, context);
      if (best || listed >= affordable) return best;
    }
    return std::nullopt;
  }

  Index reach_for(double cost) const override {
    return std::clamp<Index>(static_cast<Index>(cost / cell_cost()), 1, index_.cell_count());
  }

  void propose(const MappedRows* queries, Effort effort, const Context& context,
               const Use& use) const override {
    const Matrix<float> own = queries ? axes_.sketch(*queries, context) : Matrix<float>();
    index_.propose(queries ? own : index_.sketches(), {effort.reach, effort.candidates}, context,
                   use);
  }

 private:
  // A neighbour among a query's lowest estimates in all cells. In fewer cells its place is no
  // later.
  struct NeighborRank {
    Index place;
    Index cell_rank;
  };

  double cell_cost() const {
    // The price of one estimate, a rule of thumb.
    constexpr double kEstimateCost = 4;
    return kEstimateCost * static_cast<double>(index_.sketches().rows()) /
           static_cast<double>(index_.cell_count());
  }

  std::optional<Effort> cheapest(const RecallTrial& trial, Index listed, Costs costs,
                                 const Context& context) const {
    std::vector<std::vector<NeighborRank>> ranks(trial.size());
    const auto look = [&](Index i, std::span<const CellIndex::Ranked> ranked) {
      for (Index place = 0; place < std::ssize(ranked); ++place) {
        if (!trial.is_wanted(i, ranked[place].row)) continue;
        ranks[i].push_back({place, ranked[place].cell_rank});
      }
    };
    index_.rank_all(trial.rows(), listed, context, look);

    const Index cells = index_.cell_count();
    std::optional<Effort> best;
    std::vector<std::vector<Index>> places(trial.size());
    for (Index probes = 1; probes <= cells; probes += 1 + probes / 4) {
      const double reading = cell_cost() * static_cast<double>(probes);
      if (reading > costs.ceiling) break;
      check_cancelled(context);
      for (Index i = 0; i < trial.size(); ++i) {
        places[i].clear();
        for (const auto [place, cell_rank] : ranks[i]) {
          if (cell_rank < probes) places[i].push_back(place);
          if (std::ssize(places[i]) == trial.k()) break;
        }
      }
      const std::optional<Index> candidates = trial.candidates_needed(places);
      if (!candidates) continue;
      const double cost = reading + costs.candidate * static_cast<double>(*candidates);
      if (cost > costs.ceiling) continue;
      best = {probes, *candidates, cost};
      costs.ceiling = cost;
    }
    return best;
  }

  SparseAxes axes_;
  CellIndex index_;
};

}  // namespace

std::unique_ptr<Proposer> make_sketch_proposer(const MappedRows& rows, const Context& context) {
  return std::make_unique<SketchProposer>(rows, context);
}

}  // namespace lowdim::detail
