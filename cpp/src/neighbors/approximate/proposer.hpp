#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "neighbors/approximate/mapped_rows.hpp"
#include "neighbors/approximate/recall_trial.hpp"

namespace lowdim::detail {

// An index of sparse rows that proposes candidates for a query's neighbours. Costs are for one
// query, in nanoseconds as fitted on one machine: nothing is timed, so every run chooses alike.
class Proposer {
 public:
  struct Effort {
    Index reach = 0;  // How much of the index a query reads, in the index's own unit.
    Index candidates = 0;
    double cost = 0;
    bool follows = false;  // Whether it only has to find what the sketches have missed.
  };
  struct Costs {
    double candidate;  // Of checking one.
    double ceiling;    // An effort that costs more is of no use.
  };
  using Use = std::function<void(Index query, std::span<const Index> rows)>;

  Proposer() = default;
  Proposer(const Proposer&) = delete;
  Proposer& operator=(const Proposer&) = delete;
  virtual ~Proposer() = default;

  // The cheapest effort that passes the trial.
  virtual std::optional<Effort> calibrate(const RecallTrial& trial, Costs costs,
                                          const Context& context) const = 0;

  // The reach that costs about this much.
  virtual Index reach_for(double cost) const = 0;

  // Calls `use` for each query, from several threads; there may be fewer rows than were asked for.
  // Null queries stand for the fitted rows.
  virtual void propose(const MappedRows* queries, Effort effort, const Context& context,
                       const Use& use) const = 0;
};

// Impact-ordered posting lists; for rows whose neighbours share their rare columns, such as text.
std::unique_ptr<Proposer> make_posting_proposer(MappedRows rows, const Context& context);

// Principal coordinates in cells; for rows of low rank, such as pixels and gene counts.
std::unique_ptr<Proposer> make_sketch_proposer(const MappedRows& rows, const Context& context);

}  // namespace lowdim::detail
