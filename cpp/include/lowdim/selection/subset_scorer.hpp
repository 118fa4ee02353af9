#pragma once

#include <functional>
#include <span>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/targets.hpp"

namespace lowdim {

/// Columns, ascending.
using Subset = std::vector<Index>;

/// Subsets that differ from `base` in one column, and so share most of the work: `base` with each
/// column of `added` in turn or, if that is empty, without each of its own. None is empty.
struct SubsetFamily {
  Subset base;
  std::vector<Index> added = {};

  Index size() const { return std::ssize(added.empty() ? base : added); }
  LOWDIM_API Subset member(Index at) const;
};

/// What the wrappers search with.
struct SubsetScorer {
  Index n_columns = 0;
  Subset candidates;  ///< The columns that are worth trying: those that are not constant.
  /// The scores of all members of all families, in order. Higher is better.
  std::function<std::vector<double>(std::span<const SubsetFamily>, const Context&)> score;
};

/// Each with the cost of one more member of a family, for n rows and s columns in the base.
enum class SubsetModel {
  /// The majority or mean of the nearest rows; O(n^2). Ties go to the earlier row and lower class.
  knn,
  lda,           ///< The linear discriminant, for classes; O(n s).
  least_squares  ///< With an intercept; for classes, on their indicators; O(n s).
};

enum class SubsetScoring {
  automatic,  ///< `accuracy` for classes, and `r2` for real targets.
  accuracy,
  balanced_accuracy,
  r2,
  neg_mean_squared_error
};

struct Fold {
  std::vector<Index> train;
  std::vector<Index> test;
};

struct CrossValidationOptions {
  SubsetModel model = SubsetModel::knn;
  SubsetScoring scoring = SubsetScoring::automatic;
  Index n_folds = 5;  ///< Blocks of rows in their order, within each class if there are classes.
  std::vector<Fold> folds = {};  ///< These take the place of `n_folds`.
  Index n_neighbors = 5;
  /// The linear models add this to the diagonal of their sums of squares. At 0, columns that depend
  /// on each other get the limit for a small penalty on standardised columns.
  double alpha = 0;
  bool standardize = false;  ///< By the training rows of each fold.
};

/// Scores a subset by the mean over the folds of a built-in model's held-out score. The scorer
/// holds a dense copy of x in double, and needs no n x n array.
/// @throws InvalidArgument for faulty x, y or options, or a fold that cannot be scored.
template <class T>
LOWDIM_API SubsetScorer cross_validated_scorer(const Samples<T>& x, const Targets& y,
                                               const CrossValidationOptions& options = {},
                                               const Context& context = {});
LOWDIM_ANY_INPUT(cross_validated_scorer)

using SubsetCallback = std::function<std::vector<double>(const std::vector<Subset>&)>;

/// Scores by a function of your own, which gets batches of subsets on the calling thread. x is read
/// only to check it and to find its constant columns.
template <class T>
LOWDIM_API SubsetScorer callback_scorer(const Samples<T>& x, SubsetCallback callback,
                                        const Context& context = {});
LOWDIM_ANY_INPUT(callback_scorer)

LOWDIM_DESCRIBED(CrossValidationOptions)

}  // namespace lowdim
