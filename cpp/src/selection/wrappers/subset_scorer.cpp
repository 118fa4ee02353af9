// Scores subsets of columns for the wrappers, by cross-validating a model on them.
//
// The searches hand over families of subsets that differ in one column. A built-in model does the
// work on the shared columns once for each fold, and then adds or removes one column for each
// member (knn_losses.cpp, linear_losses.cpp). A caller's own model gets the subsets one by one.

#include "lowdim/selection/subset_scorer.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/target_checks.hpp"
#include "core/threads/sums.hpp"
#include "selection/folds.hpp"

namespace lowdim {

using namespace detail;

namespace {

// Checks x.
template <Real T>
Subset varying_columns(const Samples<T>& x, const Context& context) {
  require_valid("X", x, Entries::finite, context);
  std::vector<T> first(x.cols());
  std::vector<Index> equal(x.cols()), stored(x.cols());
  for_each_entry(x, 0, [&](Index j, T value) { first[j] = value; });
  for (Index i = 0; i < x.rows(); ++i) {
    for_each_entry(x, i, [&](Index j, T value) {
      equal[j] += value == first[j];
      ++stored[j];
    });
    if (i % 256 == 0) check_cancelled(context);
  }
  Subset varying;
  for (Index j = 0; j < x.cols(); ++j) {
    if (equal[j] < (first[j] == 0 ? stored[j] : x.rows())) varying.push_back(j);
  }
  return varying;
}

template <Real T>
Matrix<double> transposed_in_double(const Samples<T>& x, const Context& context) {
  Matrix<double> columns = allocate_matrix<double>(
      x.cols(), x.rows(), "The dense copy for a built-in model", "Run a filter first.");
  parallel_for(context, {x.rows(), round_up(chunk_for(x.cols()), 64)}, [&](Chunk rows) {
    if (x.is_sparse()) columns.middleCols(rows.begin, rows.end - rows.begin).setZero();
    for (Index i = rows.begin; i < rows.end; ++i) {
      for_each_entry(x, i, [&](Index j, T value) { columns(j, i) = value; });
    }
  });
  return columns;
}

void require_squarable_range(std::string_view name, Index j, double range) {
  if (range == 0 || (range > 1e-100 && range < 1e100)) return;
  fail("The squares of column ", j, " of ", name, " leave the range of double. Rescale it.");
}

// The factor of each column's squared differences in each fold.
Matrix<double> distance_weights(const FoldedData& data, const Context& context) {
  Matrix<double> weights = Matrix<double>::Ones(std::ssize(data.folds), data.columns.rows());
  if (!data.options.standardize) return weights;
  parallel_for(context, {weights.size(), chunk_for(data.columns.cols())}, [&](Chunk chunk) {
    for (Index at = chunk.begin; at < chunk.end; ++at) {
      const std::vector<Index>& train = data.folds[at / weights.cols()].train;
      const double squares = column_spread(&data.columns(at % weights.cols(), 0), 1, train).squares;
      weights.data()[at] = squares > 1e-290 ? static_cast<double>(train.size()) / squares : 0;
    }
  });
  return weights;
}

void require_valid_family(const SubsetFamily& family, Index n_columns) {
  require_indices("base", family.base, n_columns);
  require_indices("added", family.added, n_columns);
  if (family.added.empty() && family.base.size() < 2) fail("A subset must not be empty.");
}

std::vector<double> cross_validate(const FoldedData& data, const Matrix<double>& weights,
                                   std::span<const SubsetFamily> families, const Context& context) {
  const bool by_neighbors = data.options.model == SubsetModel::knn;
  std::vector<FoldTask> tasks;
  std::vector<Index> first_scores, first_losses = {0};
  Index n_scores = 0;
  for (const SubsetFamily& family : families) {
    require_valid_family(family, data.columns.rows());
    for (Index f = 0; f < std::ssize(data.folds); ++f) {
      const Index parts =
          by_neighbors ? count_knn_parts(data.folds[f], family) : count_linear_parts(family);
      for (Index part = 0; part < parts; ++part) {
        tasks.push_back({data, f, family, part, parts, context});
        first_scores.push_back(n_scores);
        first_losses.push_back(first_losses.back() + family.size());
      }
    }
    n_scores += family.size();
  }
  std::vector<double> losses(first_losses.back());
  parallel_for(context, {std::ssize(tasks)}, [&](Chunk chunk) {
    const FoldTask& task = tasks[chunk.begin];
    const auto own = std::span(losses).subspan(first_losses[chunk.begin], task.family.size());
    by_neighbors ? add_knn_losses(task, weights, own) : add_linear_losses(task, own);
  });
  std::vector<double> scores(n_scores);
  for (Index t = 0; t < std::ssize(tasks); ++t) {
    for (Index m = 0; m < tasks[t].family.size(); ++m) {
      scores[first_scores[t] + m] += losses[first_losses[t] + m];
    }
  }
  for (double& score : scores) {
    score = data.folds[0].best - score / static_cast<double>(data.folds.size());
  }
  return scores;
}

// Fills in all but the columns.
FoldedData folded_targets(const Targets& y, Index n, CrossValidationOptions options,
                          const Context& context) {
  FoldedData data;
  data.n_classes = std::ssize(require_targets(y, n, context));
  if (options.model == SubsetModel::lda && !y.has_classes()) {
    fail("The model lda needs classes, but y has continuous values. Use least_squares or knn.");
  }
  require_not_negative("alpha", options.alpha);
  data.classes.assign(y.classes().begin(), y.classes().end());
  if (!y.has_classes()) data.targets = y.values().eigen().rowwise() - y.values().eigen().row(0);
  for (Index t = 0; t < data.targets.cols(); ++t) {
    require_squarable_range("y", t, data.targets.col(t).cwiseAbs().maxCoeff());
  }
  data.folds = scored_folds(y, data.n_classes, options);
  for (const ScoredFold& fold : data.folds) {
    if (options.model != SubsetModel::knn) break;
    require_in_range("n_neighbors", options.n_neighbors, 1, std::ssize(fold.train),
                     message("a fold trains on n_samples = ", fold.train.size()));
  }
  options.folds.clear();
  data.options = std::move(options);
  return data;
}

}  // namespace

Subset SubsetFamily::member(Index at) const {
  Subset subset = base;
  if (added.empty()) {
    subset.erase(subset.begin() + at);
  } else {
    subset.insert(std::ranges::lower_bound(subset, added[at]), added[at]);
  }
  return subset;
}

template <class T>
SubsetScorer cross_validated_scorer(const Samples<T>& x, const Targets& y,
                                    const CrossValidationOptions& options, const Context& context) {
  Subset candidates = varying_columns(x, context);
  const auto data = std::make_shared<FoldedData>(folded_targets(y, x.rows(), options, context));
  data->columns = transposed_in_double(x, context);
  for (const Index j : candidates) {
    const auto column = data->columns.row(j);
    require_squarable_range("X", j, column.maxCoeff() - column.minCoeff());
  }
  return {x.cols(), std::move(candidates),
          [data, weights = distance_weights(*data, context)](std::span<const SubsetFamily> families,
                                                             const Context& settings) {
            return cross_validate(*data, weights, families, settings);
          }};
}

template <class T>
SubsetScorer callback_scorer(const Samples<T>& x, SubsetCallback callback, const Context& context) {
  return {x.cols(), varying_columns(x, context),
          [callback = std::move(callback)](std::span<const SubsetFamily> families, const Context&) {
            std::vector<Subset> subsets;
            for (const SubsetFamily& family : families) {
              for (Index m = 0; m < family.size(); ++m) subsets.push_back(family.member(m));
            }
            return callback(subsets);
          }};
}

void detail::describe(CrossValidationOptions& options, Description& visit) {
  visit("model", options.model, "knn lda least_squares");
  visit("scoring", options.scoring, "auto accuracy balanced_accuracy r2 neg_mean_squared_error");
  visit("n_folds", options.n_folds);
  visit("folds", options.folds);
  visit("n_neighbors", options.n_neighbors);
  visit("alpha", options.alpha);
  visit("standardize", options.standardize);
}

LOWDIM_INSTANTIATE(cross_validated_scorer);
LOWDIM_INSTANTIATE(callback_scorer);

}  // namespace lowdim
