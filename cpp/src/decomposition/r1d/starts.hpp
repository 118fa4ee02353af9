#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "decomposition/r1d/downdate.hpp"

// A block starts from the longest row. Where many tie, as normalised documents do, the most central
// comes first. One that has no like gives a tiny block, so a few more are tried then, and the
// largest block is kept.
namespace lowdim::detail {

template <Real T>
class BlockStarts {
 public:
  explicit BlockStarts(Downdate<T>& downdate)
      : downdate_(downdate), in_tiny_block_(downdate.lengths().size()) {}

  // False if nothing is left.
  bool grow_next() {
    // Both numbers are rules of thumb.
    constexpr Index kTries = 4, kTinyBlock = 10;
    std::vector<Start> starts = longest_rows();
    if (starts.empty()) return false;
    Index best = most_central(starts), first = best, most = 0;
    for (Index attempt = 0; attempt < kTries; ++attempt) {
      std::erase_if(starts, [&](const Start& start) { return in_tiny_block_[start.row] != 0; });
      if (starts.empty()) break;
      first = most_central(starts);
      downdate_.grow_from(first);
      const Index size = std::ssize(downdate_.rows());
      if (size >= kTinyBlock) return true;
      if (size > most) {
        most = size;
        best = first;
      }
      in_tiny_block_[first] = 1;
      for (const Index i : downdate_.rows()) in_tiny_block_[i] = 1;
    }
    if (most == 0 || best != first) downdate_.grow_from(best);
    return !downdate_.rows().empty();
  }

 private:
  // Lengths and centralities this close are equal, even if the rows were normalised in float.
  static constexpr double kEqual = 2e-6;

  struct Start {
    Index row;
    double centrality;
  };

  static Index most_central(const std::vector<Start>& starts) {
    const double least = std::ranges::max(starts, {}, &Start::centrality).centrality * (1 - kEqual);
    return std::ranges::find_if(starts,
                                [&](const Start& start) { return start.centrality >= least; })
        ->row;
  }

  std::vector<Start> longest_rows() {
    const std::vector<double>& lengths = downdate_.lengths();
    const double least = std::ranges::max(lengths) * (1 - kEqual);
    std::vector<Index> rows;
    for (Index i = 0; i < std::ssize(lengths) && least > 0; ++i) {
      if (lengths[i] >= least) rows.push_back(i);
    }
    const std::vector<double> centralities =
        rows.size() > 1 ? downdate_.centralities(rows, least) : std::vector<double>{0};
    std::vector<Start> starts(rows.size());
    for (Index m = 0; m < std::ssize(rows); ++m) starts[m] = {rows[m], centralities[m]};
    return starts;
  }

  Downdate<T>& downdate_;
  std::vector<std::uint8_t> in_tiny_block_;  // Whether a row has been in one.
};

}  // namespace lowdim::detail
