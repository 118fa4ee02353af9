#pragma once

#include "lowdim/selection/subset_scorer.hpp"

// Cross-validation as the built-in models of the wrappers see it.
namespace lowdim::detail {

// The score of a fold is `best`, less the weighted sum of its rows' errors.
struct ScoredFold : Fold {
  double best = 0;
  // For classes, the cost of getting each test row wrong. For real targets, the weight of each
  // target's squared error.
  std::vector<double> weights;
};

struct FoldedData {
  Matrix<double> columns;      // x, transposed.
  std::vector<Index> classes;  // Of each row; or else
  Matrix<double> targets;      // the real targets, less the first row.
  Index n_classes = 0;
  std::vector<ScoredFold> folds;
  CrossValidationOptions options;  // Less its folds.
};

// Makes or checks the folds of valid targets, and weighs their rows.
std::vector<ScoredFold> scored_folds(const Targets& y, Index n_classes,
                                     const CrossValidationOptions& options);

// The mean of a column over some rows, and the sum of the squares about it, which is exactly zero
// if they are equal.
struct ColumnSpread {
  double origin, shift, squares;

  double centred(double value) const { return (value - origin) - shift; }
};
ColumnSpread column_spread(const double* column, Index stride, std::span<const Index> rows);

// One part of the work on one family in one fold. It adds to the loss of each member.
struct FoldTask {
  const FoldedData& data;
  Index fold;
  const SubsetFamily& family;
  Index part, n_parts;
  const Context& context;
};

// Each part takes some of the test rows. `weights` holds a factor of each column's squared
// differences, in a row for each fold.
Index count_knn_parts(const ScoredFold& fold, const SubsetFamily& family);
void add_knn_losses(const FoldTask& task, const Matrix<double>& weights, std::span<double> losses);

// Each part takes some of the members.
Index count_linear_parts(const SubsetFamily& family);
void add_linear_losses(const FoldTask& task, std::span<double> losses);

}  // namespace lowdim::detail
