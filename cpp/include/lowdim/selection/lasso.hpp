#pragma once

#include <optional>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/selection/selection.hpp"
#include "lowdim/selection/subset_scorer.hpp"

// The minimum of mean(loss) + alpha sum |coefficients|, with a free intercept. The loss is half the
// squared error for real targets, and logistic for classes. There is a separate output for each
// column of real targets, one for two classes, and otherwise one for each class against the rest.
namespace lowdim {

struct LassoPathOptions {
  /// The penalties run from the least that selects nothing down to `eps` times that, evenly in the
  /// logarithm.
  Index n_alphas = 100;
  double eps = 1e-3;
  std::vector<double> alphas = {};  ///< If not empty, these penalties instead, in any order.
  /// Penalise each coefficient times the standard deviation of its column, so that units do not
  /// matter. The coefficients are still those of x as it is.
  bool standardize = true;
  /// The duality gap at which to stop, as a share of twice the mean loss of the intercept alone.
  /// It counts as 1e-13 if it is less.
  double tolerance = 1e-6;
  Index max_iterations = 10000;  ///< Sweeps over the working set, for each penalty.
};

struct LassoPath {
  std::vector<double> alphas;   ///< Descending.
  Matrix<double> coefficients;  ///< A row for each penalty and, within it, each output.
  Matrix<double> intercepts;    ///< Penalties x outputs.
  Matrix<double> gaps;          ///< The same; each objective is at most this far above its minimum.
  std::vector<Index> n_iterations;  ///< For each penalty, the most sweeps of any output.
};

/// By coordinate descent with screening (Friedman, Hastie and Tibshirani, 2010). Of columns that
/// are multiples of each other but for an offset, only one is used. Sparse rows stay sparse.
/// Cost: a few passes over x for each penalty, and up to O(n m^2 + m^3) for the m columns in use.
/// Memory: a copy of x in double, and O(m^2). Warns if a gap is not reached.
/// @throws InvalidArgument for faulty x, y or options.
template <class T>
LOWDIM_API LassoPath lasso_path(const Samples<T>& x, const Targets& y,
                                const LassoPathOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(lasso_path)

struct LassoSelectorOptions {
  /// Set at most one of these two; with neither, cross-validation chooses the penalty.
  std::optional<Index> n_features_to_select = {};
  std::optional<double> alpha = {};
  Index n_folds = 5;             ///< Blocks of rows in their order, within each class if any.
  std::vector<Fold> folds = {};  ///< These take the place of `n_folds`.
  /// Take the highest penalty whose loss is within a standard error of the least.
  bool one_standard_error = false;
  LassoPathOptions path = {};
};

/// A column in use scores the norm of its coefficients times its standard deviation. Another scores
/// from -1 to 0, the higher the nearer it is to being used, and a constant one -2.
struct LassoSelection : Selection {
  double alpha = 0;
  Matrix<double> coefficients;  ///< Outputs x d.
  Vector<double> intercepts;
  Vector<double> gaps;
  Index n_iterations = 0;  ///< The most sweeps of any output, at the last penalty.
  /// From cross-validation, or else empty: the penalties, and the mean held-out loss of each in
  /// each fold, summed over the outputs.
  std::vector<double> alphas;
  Matrix<double> losses;
};

template <Real T>
struct LassoSelectorModel : LassoSelection {};

/// Selects the columns that any output uses, which may be none. For a given number it follows the
/// path until there are so many. If it ends with fewer, it warns and adds the next best.
/// Cost: a `lasso_path`, and one more for each fold; each thread works on a copy of its own fold.
/// @throws InvalidArgument for faulty x, y or options.
template <class T>
LOWDIM_API LassoSelectorModel<T> lasso_selector(const Samples<T>& x, const Targets& y,
                                                const LassoSelectorOptions& options = {},
                                                const Context& context = {});
LOWDIM_ANY_INPUT(lasso_selector)

LOWDIM_DESCRIBED(LassoPathOptions)
LOWDIM_DESCRIBED(LassoPath)
LOWDIM_DESCRIBED(LassoSelectorOptions)
LOWDIM_SAVED_FOR_REALS(LassoSelectorModel)

}  // namespace lowdim
