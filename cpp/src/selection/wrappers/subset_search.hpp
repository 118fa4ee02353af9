#pragma once

#include "lowdim/selection/wrappers.hpp"

namespace lowdim::detail {

// Whether the first score is higher by more than rounding.
bool beats(double score, double other);

// The family whose only member is this subset.
SubsetFamily family_of_one(Subset subset);

// What every search needs: the sizes, checked scores, and the model that it fills.
class SubsetSearch {
 public:
  SubsetSearch(const SubsetScorer& scorer, const SubsetSize& size, const Context& context);

  const Subset& candidates() const { return scorer_.candidates; }
  Index smallest() const { return size_is_free_ ? 1 : largest(); }
  Index largest() const { return std::min(wanted_, std::ssize(candidates())); }

  std::vector<double> score(std::span<const SubsetFamily> families);

  // Keeps the subset if it is the fittest so far, and raises its columns' scores to its fitness.
  void offer(const Subset& subset, double score, double fitness);
  double best_fitness() const { return best_fitness_; }

  // Fills up the selection with columns that are no candidates.
  WrapperModel finish(const std::vector<double>& path);

  WrapperModel model;

 private:
  const SubsetScorer& scorer_;
  const Context& context_;
  bool size_is_free_;
  Index wanted_;
  double best_fitness_ = 0;
};

}  // namespace lowdim::detail
