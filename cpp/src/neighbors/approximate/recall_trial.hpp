#pragma once

#include <optional>
#include <span>
#include <vector>

#include "neighbors/search.hpp"

namespace lowdim::detail {

// The exact answers for a sample of fitted sparse rows, by which lists of candidates are judged.
class RecallTrial {
 public:
  // The same rows for every k.
  static std::vector<Index> sample(Index n);

  template <Real T>
  RecallTrial(const Space<T>& space, const Search<T>& exact, Index k, const Context& context);

  Index k() const { return k_; }
  Index size() const { return std::ssize(rows_); }
  std::span<const Index> rows() const { return rows_; }

  // Whether `row` is as near to rows()[i] as its k-th neighbour, and has not been credited.
  bool is_wanted(Index i, Index row) const { return wanted_[i][row]; }

  // Counts the neighbours among these candidates as found, for a trial of a second stage.
  // Different threads may credit different queries.
  void credit(Index i, std::span<const Index> candidates);
  bool has_head_start() const;

  // How many candidates reach the recall, if any number does. `places` has for each query the
  // places of its wanted rows in its list, ascending from 0.
  std::optional<Index> candidates_needed(const std::vector<std::vector<Index>>& places) const;

 private:
  Index k_;
  std::vector<Index> rows_;
  std::vector<std::vector<bool>> wanted_;
  std::vector<Index> credited_;
};

}  // namespace lowdim::detail
