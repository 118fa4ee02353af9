#include "selection/wrappers/subset_search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "selection/ranking.hpp"

namespace lowdim::detail {

// By more than the rounding of a sum over the rows.
bool beats(double score, double other) { return score > other + 1e-13 * std::abs(other); }

SubsetFamily family_of_one(Subset subset) {
  const Index last = subset.back();
  subset.pop_back();
  return {std::move(subset), {last}};
}

SubsetSearch::SubsetSearch(const SubsetScorer& scorer, const SubsetSize& size,
                           const Context& context)
    : scorer_(scorer),
      context_(context),
      size_is_free_(size.best),
      wanted_(size.best ? scorer.n_columns
                        : count_to_select(size.n_features_to_select, scorer.n_columns)) {
  if (size.best && size.n_features_to_select) {
    fail("n_features_to_select must not be set if the best size is to be found.");
  }
  require_indices("candidates", scorer.candidates, scorer.n_columns);
  if (!scorer.score ||
      std::ranges::adjacent_find(candidates(), std::greater_equal()) != candidates().end()) {
    fail("A scorer needs a function, and candidates that ascend.");
  }
  if (candidates().empty()) fail("Every column of X is constant, so there is nothing to select.");
  model.scores.setConstant(scorer.n_columns, -std::numeric_limits<double>::infinity());
}

std::vector<double> SubsetSearch::score(std::span<const SubsetFamily> families) {
  if (families.empty()) return {};
  check_cancelled(context_);
  std::vector<double> scores = scorer_.score(families, context_);
  Index count = 0;
  for (const SubsetFamily& family : families) count += family.size();
  if (std::ssize(scores) != count)
    fail("The scorer gave ", scores.size(), " scores for ", count, " subsets.");
  auto next = scores.begin();
  for (const SubsetFamily& family : families) {
    for (Index m = 0; m < family.size(); ++m, ++next) {
      if (std::isfinite(*next)) continue;
      const Subset subset = family.member(m);
      fail("The score of a subset of ", subset.size(), " columns, from column ", subset[0],
           " on, is ", std::isnan(*next) ? "NaN" : "infinite", ". Check the scoring and cv.");
    }
  }
  model.n_subsets += count;
  return scores;
}

void SubsetSearch::offer(const Subset& subset, double score, double fitness) {
  for (const Index j : subset) model.scores(j) = std::max(model.scores(j), fitness);
  const Subset& held = model.selected;
  const bool simpler = subset.size() != held.size() ? subset.size() < held.size() : subset < held;
  if (held.empty() || (simpler ? !beats(best_fitness_, fitness) : beats(fitness, best_fitness_))) {
    best_fitness_ = held.empty() ? fitness : std::max(best_fitness_, fitness);
    model.selected = subset;
    model.best_score = score;
  }
}

WrapperModel SubsetSearch::finish(const std::vector<double>& path) {
  const bool fills_up = !size_is_free_ && model.selected.size() == candidates().size();
  for (Index j = 0; fills_up && std::ssize(model.selected) < wanted_; ++j) {
    if (!std::ranges::binary_search(candidates(), j)) model.selected.push_back(j);
  }
  model.path = Eigen::Map<const Vector<double>>(path.data(), std::ssize(path));
  return std::move(model);
}

void describe(SubsetSize& size, Description& visit) {
  visit("n_features_to_select", size.n_features_to_select);
  visit("best_size", size.best);
}

ModelSummary describe(WrapperModel& model, Description& visit) {
  describe(static_cast<Selection&>(model), visit);
  visit("best_score", model.best_score);
  visit.report("path", model.path);
  visit("n_subsets", model.n_subsets);
  return summary<double>(
      "WrapperModel",
      "SequentialSelector SequentialFeatureSelector ExhaustiveSelector GeneticSelector",
      model.scores.size());
}

}  // namespace lowdim::detail
