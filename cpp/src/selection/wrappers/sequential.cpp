// Forward and backward selection. Each step scores all subsets with one column more, or one fewer,
// as a single family, and keeps the best. Scores that differ only by rounding tie, and the lower
// column number is then the one that is selected or stays.

#include <algorithm>
#include <cmath>

#include "core/description.hpp"
#include "core/message.hpp"
#include "core/order.hpp"
#include "core/threads/progress.hpp"
#include "selection/wrappers/subset_search.hpp"

namespace lowdim {

using namespace detail;

namespace {

// Among ties, the first or the last.
Index place_of_best(const std::vector<double>& scores, bool last) {
  const double most = std::ranges::max(scores);
  Index at = last ? std::ssize(scores) - 1 : 0;
  while (beats(most, scores[at])) at += last ? -1 : 1;
  return at;
}

WrapperModel search_forward(SubsetSearch& search, double least_gain, const Context& context) {
  WrapperModel& model = search.model;
  SubsetFamily family{{}, search.candidates()};
  std::vector<double> path;
  for (Index size = 1; size <= search.largest(); ++size) {
    const std::vector<double> scores = search.score({&family, 1});
    const double before = path.empty() ? std::ranges::min(scores) : path.back();
    for (Index m = 0; m < family.size(); ++m) model.scores(family.added[m]) = scores[m] - before;
    const Index best = place_of_best(scores, false);
    if (size > 1 && scores[best] - before < least_gain) break;
    path.push_back(scores[best]);
    model.selected.push_back(family.added[best]);
    family.base = family.member(best);
    family.added.erase(family.added.begin() + best);
    report(context, "forward search", size, search.largest());
  }
  if (search.smallest() < search.largest()) model.selected.resize(place_of_best(path, false) + 1);
  model.best_score = path[model.selected.size() - 1];
  return search.finish(path);
}

WrapperModel search_backward(SubsetSearch& search, double least_gain, const Context& context) {
  WrapperModel& model = search.model;
  SubsetFamily family{search.candidates()};
  const SubsetFamily all = family_of_one(family.base);
  std::vector<double> path = search.score({&all, 1});
  const auto try_without_each = [&] {
    std::vector<double> scores = search.score({&family, 1});
    for (Index m = 0; m < family.size(); ++m)
      model.scores(family.base[m]) = path.back() - scores[m];
    return scores;
  };
  const Index steps = family.size() - search.smallest();
  model.scores(family.base[0]) = 0;
  if (steps == 0 && family.size() > 1) try_without_each();
  std::vector<Index> dropped;
  for (Index step = 1; step <= steps; ++step) {
    const std::vector<double> scores = try_without_each();
    const Index best = place_of_best(scores, true);
    if (step > 1 && scores[best] - path.back() < least_gain) break;
    path.push_back(scores[best]);
    dropped.push_back(family.base[best]);
    family.base = family.member(best);
    report(context, "backward search", step, steps);
  }
  const Index taken =
      search.smallest() < search.largest() ? place_of_best(path, true) : std::ssize(dropped);
  model.selected = family.base;
  sort_by_key(model.selected, [&](Index j) { return -model.scores(j); });
  model.selected.insert(model.selected.end(), dropped.rbegin(), dropped.rend() - taken);
  model.best_score = path[taken];
  return search.finish(path);
}

}  // namespace

WrapperModel sequential_selector(const SubsetScorer& scorer, const SequentialOptions& options,
                                 const Context& context) {
  const double least_gain = options.least_gain.value_or(-HUGE_VAL);
  if (std::isnan(least_gain)) fail("tol must be a number, but is NaN.");
  SubsetSearch search(scorer, options.size, context);
  return options.direction == SearchDirection::forward
             ? search_forward(search, least_gain, context)
             : search_backward(search, least_gain, context);
}

void detail::describe(SequentialOptions& options, Description& visit) {
  describe(options.size, visit);
  visit("direction", options.direction, "forward backward");
  visit("least_gain", options.least_gain);
}

}  // namespace lowdim
