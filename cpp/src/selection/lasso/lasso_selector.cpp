// Selects the columns that the lasso uses (Tibshirani, 1996). Real targets get the squared loss,
// and classes the logistic one, each class against the rest. The penalty is given, chosen by
// cross-validation, or lowered until a wanted number of columns is in use. The solver is in
// optimize/lasso.

#include <atomic>
#include <cmath>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "selection/folds.hpp"
#include "selection/lasso/lasso_fit.hpp"
#include "selection/ranking.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Copies some rows of x, to learn from or to be predicted.
struct LassoRows {
  std::function<LassoDesign(std::span<const Index>)> training;
  std::function<UnitColumns(std::span<const Index>)> held_out;
};

std::vector<ScoredFold> lasso_folds(const Targets& y, const LassoSelectorOptions& options) {
  CrossValidationOptions settings{.n_folds = options.n_folds, .folds = options.folds};
  if (y.has_classes()) return scored_folds(y, std::ranges::max(y.classes()) + 1, settings);
  settings.scoring = SubsetScoring::neg_mean_squared_error;
  return scored_folds(y, 0, settings);
}

double held_out_lasso_loss(const UnitColumns& x, const double* targets, bool logistic,
                           const LassoSolution& solution) {
  std::vector<double> margins(x.stride());
  double intercept = solution.intercept, sum = 0;
  for (Index c = 0; c < std::ssize(solution.columns); ++c) {
    const Index j = solution.columns[c];
    x.add(j, solution.coefficients[c] * x.length(j), margins.data());
    intercept += solution.coefficients[c] * x.origin(j);
  }
  for (Index i = 0; i < x.rows(); ++i) {
    const double margin = margins[i] + intercept;
    sum +=
        logistic ? soft_plus((1 - 2 * targets[i]) * margin) : std::pow(targets[i] - margin, 2) / 2;
  }
  return sum / static_cast<double>(x.rows());
}

// Fills in the losses, and tells whether every gap was reached.
bool cross_validate_lasso(const LassoRows& rows, const Matrix<double>& targets,
                          const std::vector<ScoredFold>& folds, const LassoPathOptions& options,
                          LassoSelection& selection, const Context& context) {
  const Index count = std::ssize(folds);
  selection.losses = allocate_matrix<double>(std::ssize(selection.alphas), count,
                                             "The table of losses", "Lower n_alphas or cv.");
  selection.losses.setZero();
  std::atomic<bool> converged = true;
  parallel_for(context, {count, 1, "cross-validation"}, [&](Chunk fold) {
    const std::vector<Index>&inside = folds[fold.begin].train, &outside = folds[fold.begin].test;
    const LassoDesign design = rows.training(inside);
    const UnitColumns held_out = rows.held_out(outside);
    const Matrix<double> truth = targets(Eigen::indexing::all, outside);
    LassoFit fit(design, targets(Eigen::indexing::all, inside), options, context);
    for (Index a = 0; a < selection.losses.rows(); ++a) {
      fit.solve(selection.alphas[a]);
      for (Index output = 0; output < truth.rows(); ++output) {
        selection.losses(a, fold.begin) += held_out_lasso_loss(
            held_out, &truth(output, 0), design.logistic, fit.solutions()[output]);
      }
      check_cancelled(context);
    }
    if (!fit.converged()) converged = false;
  });
  return converged;
}

Index best_lasso_penalty(const Matrix<double>& losses, bool one_standard_error) {
  const Vector<double> means = losses.rowwise().mean();
  const Index best = std::ranges::min_element(means) - means.begin();
  if (!one_standard_error || losses.cols() == 1) return best;
  const auto folds = static_cast<double>(losses.cols());
  const Vector<double> spread = losses.row(best).transpose().array() - means(best);
  const double limit = means(best) + spread.stableNorm() / std::sqrt(folds * (folds - 1));
  Index first = 0;
  while (means(first) > limit) ++first;
  return first;
}

Index columns_in_use(const LassoFit& fit) {
  std::vector<Index> columns;
  for (const LassoSolution& solution : fit.solutions()) {
    columns.insert(columns.end(), solution.columns.begin(), solution.columns.end());
  }
  std::ranges::sort(columns);
  return std::unique(columns.begin(), columns.end()) - columns.begin();
}

// Leaves the fit at the first penalty with enough columns, and returns it. If there are too many,
// it bisects back toward the last one.
double reach_lasso_count(LassoFit& fit, Index wanted, const Context& context) {
  double high = fit.highest_alpha(), low = high;
  for (const double alpha : fit.alphas()) {
    high = std::exchange(low, alpha);
    fit.solve(alpha);
    if (columns_in_use(fit) >= wanted) break;
    report(context, "lasso path", columns_in_use(fit), wanted);
  }
  // Columns that enter within four digits of each other count as entering together.
  while (columns_in_use(fit) > wanted && high > low * (1 + 1e-4)) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    fit.solve(middle);
    (columns_in_use(fit) >= wanted ? low : high) = middle;
    if (high == middle) fit.solve(low);
  }
  return low;
}

void read_lasso_fit(const LassoFit& fit, const UnitColumns& x, LassoSelection& selection) {
  const Index outputs = std::ssize(fit.solutions());
  selection.coefficients.setZero(outputs, x.cols());
  selection.intercepts.resize(outputs);
  selection.gaps.resize(outputs);
  for (Index output = 0; output < outputs; ++output) {
    const LassoSolution& solution = fit.solutions()[output];
    solution.scatter_into(&selection.coefficients(output, 0));
    selection.intercepts(output) = solution.intercept;
    selection.gaps(output) = solution.gap;
  }
  selection.n_iterations = std::max<Index>(1, fit.sweeps());
  selection.scores = (fit.entry_alphas().array() / selection.alpha - 1).min(0);
  const double root = std::sqrt(static_cast<double>(x.rows()));
  for (Index j = 0; j < x.cols(); ++j) {
    double size = 0;
    for (const double entry : selection.coefficients.col(j)) size = std::hypot(size, entry);
    if (size > 0) selection.scores(j) = size * x.length(j) / root;
    if (x.length(j) == 0) selection.scores(j) = -2;
  }
}

LassoSelection select_by_lasso(const LassoDesign& design, const LassoRows& rows, const Targets& y,
                               const LassoSelectorOptions& options, const Context& context) {
  const Matrix<double> targets = lasso_targets(y, design.columns.rows(), options.path, context);
  LassoFit fit(design, targets, options.path, context);
  LassoSelection selection;
  bool converged = true;
  if (options.n_features_to_select) {
    if (options.alpha) fail("Set only one of n_features_to_select and alpha.");
    const Index wanted = count_to_select(options.n_features_to_select, design.columns.cols());
    selection.alpha = reach_lasso_count(fit, wanted, context);
  } else if (options.alpha) {
    selection.alpha = *options.alpha;
    require_positive("alpha", selection.alpha);
    fit.solve(selection.alpha);
  } else {
    selection.alphas = fit.alphas();
    converged = cross_validate_lasso(rows, targets, lasso_folds(y, options), options.path,
                                     selection, context);
    selection.alpha =
        selection.alphas[best_lasso_penalty(selection.losses, options.one_standard_error)];
    fit.solve(selection.alpha);
  }
  report(context, "lasso path", 1, 1);
  if (!converged || !fit.converged()) {
    warn_unconverged(context, "The lasso", options.path.max_iterations);
  }
  read_lasso_fit(fit, design.columns, selection);
  const Index used = columns_in_use(fit), count = options.n_features_to_select.value_or(used);
  if (used < count) {
    warn(context, WarningKind::adjusted_option, "The lasso uses only ", used, " of the ", count,
         " features at the end of its path, so the others are those nearest to being used. Lower "
         "n_features_to_select or eps.");
  }
  selection.selected = best_columns(selection.scores, count);
  return selection;
}

}  // namespace

template <class T>
LassoSelectorModel<T> lasso_selector(const Samples<T>& x, const Targets& y,
                                     const LassoSelectorOptions& options, const Context& context) {
  const auto design_of = [&](const Samples<T>& rows) {
    return LassoDesign(rows, options.path.standardize, y.has_classes(), context);
  };
  const LassoRows rows{
      [&](std::span<const Index> some) { return design_of(select_rows(x, some)); },
      [&](std::span<const Index> some) { return UnitColumns(select_rows(x, some), context); }};
  return {select_by_lasso(design_of(x), rows, y, options, context)};
}

void detail::describe(LassoSelectorOptions& options, Description& visit) {
  visit("n_features_to_select", options.n_features_to_select);
  visit("alpha", options.alpha);
  visit("n_folds", options.n_folds);
  visit("folds", options.folds);
  visit("one_standard_error", options.one_standard_error);
  describe(options.path, visit);
}

template <class T>
ModelSummary detail::describe(LassoSelectorModel<T>& model, Description& visit) {
  const Index outputs = model.coefficients.rows(), d = model.scores.size();
  describe(static_cast<Selection&>(model), visit);
  visit("alpha", model.alpha);
  visit.report("coefficients", model.coefficients, {outputs, d});
  visit.report("intercepts", model.intercepts, {outputs});
  visit.report("gaps", model.gaps, {outputs});
  visit("n_iter", model.n_iterations);
  visit.report("alphas", model.alphas);
  visit.report("losses", model.losses, {std::ssize(model.alphas)});
  return summary<T>("LassoSelectorModel", "LassoSelector", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(LassoSelectorModel);
LOWDIM_INSTANTIATE(lasso_selector);

}  // namespace lowdim
