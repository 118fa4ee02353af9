#include "selection/folds.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "statistics/folds.hpp"

namespace lowdim::detail {
namespace {

std::vector<Fold> unshuffled_folds(const Targets& y, Index n_folds) {
  require_in_range("cv", n_folds, 2, y.rows(), message("n_samples = ", y.rows()));
  require_memory(16 * static_cast<double>(n_folds) * static_cast<double>(y.rows()), "The folds",
                 "Lower cv.");
  const KFold split(y.rows(), n_folds, y.classes());
  std::vector<Fold> folds(n_folds);
  for (Index f = 0; f < n_folds; ++f) folds[f] = {split.train(f), split.test(f)};
  return folds;
}

void weigh_classes(ScoredFold& fold, std::span<const Index> classes, Index n_classes,
                   bool balanced) {
  std::vector<Index> sizes(n_classes);
  for (const Index i : fold.test) ++sizes[classes[i]];
  const Index present = n_classes - std::ranges::count(sizes, 0);
  fold.best = 1;
  for (const Index i : fold.test) {
    const Index share = balanced ? present * sizes[classes[i]] : std::ssize(fold.test);
    fold.weights.push_back(1 / static_cast<double>(share));
  }
}

void weigh_targets(ScoredFold& fold, MatrixView<double> values, bool by_r2) {
  fold.best = by_r2 ? 1 : 0;
  for (Index t = 0; t < values.cols(); ++t) {
    const double unit = by_r2 ? column_spread(values.data() + t, values.cols(), fold.test).squares
                              : static_cast<double>(fold.test.size());
    if (unit == 0) {
      fail("y is constant in the test rows of a fold, so r2 is not defined. ",
           "Use other folds in cv, or the scoring neg_mean_squared_error.");
    }
    fold.weights.push_back(1 / (unit * static_cast<double>(values.cols())));
  }
}

}  // namespace

ColumnSpread column_spread(const double* column, Index stride, std::span<const Index> rows) {
  ColumnSpread spread{column[rows[0] * stride], 0, 0};
  for (const Index i : rows) spread.shift += column[i * stride] - spread.origin;
  spread.shift /= static_cast<double>(rows.size());
  for (const Index i : rows) {
    const double gap = spread.centred(column[i * stride]);
    spread.squares += gap * gap;
  }
  return spread;
}

std::vector<ScoredFold> scored_folds(const Targets& y, Index n_classes,
                                     const CrossValidationOptions& options) {
  using enum SubsetScoring;
  const SubsetScoring scoring = options.scoring;
  if (scoring != automatic &&
      y.has_classes() != (scoring == accuracy || scoring == balanced_accuracy)) {
    fail("This scoring does not suit y, which holds ",
         y.has_classes() ? "classes. Use 'accuracy' or 'balanced_accuracy'."
                         : "real values. Use 'r2' or 'neg_mean_squared_error'.");
  }
  std::vector<Fold> folds = options.folds;
  if (folds.empty()) folds = unshuffled_folds(y, options.n_folds);
  std::vector<ScoredFold> scored;
  for (Fold& rows : folds) {
    if (rows.train.empty() || rows.test.empty()) {
      fail("Fold ", scored.size(), " of cv lacks training or test rows.");
    }
    require_indices("cv", rows.train, y.rows());
    require_indices("cv", rows.test, y.rows());
    std::ranges::sort(rows.train);
    ScoredFold& fold = scored.emplace_back(ScoredFold{std::move(rows), 0, {}});
    if (y.has_classes()) {
      weigh_classes(fold, y.classes(), n_classes, scoring == balanced_accuracy);
    } else {
      weigh_targets(fold, y.values(), scoring != neg_mean_squared_error);
    }
  }
  return scored;
}

}  // namespace lowdim::detail
