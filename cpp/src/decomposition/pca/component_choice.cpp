// Chooses the number of principal components by cross-validation (Bro, Kjeldahl, Smilde and Kiers,
// 2008).
//
// The error of rebuilding held-out rows would fall with every component, since each entry takes
// part in its own prediction. So an entry is predicted from the rest of its row, or held-out rows
// are scored by their likelihood, or hidden entries are imputed. The first two get all counts from
// one decomposition in each fold.

#include "lowdim/decomposition/component_choice.hpp"

#include <numbers>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/latent/posterior.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "lowdim/decomposition/probabilistic_pca.hpp"
#include "statistics/folds.hpp"

namespace lowdim {
namespace {

using namespace detail;

// For each count k of axes, the sum over the rows and columns of weights(k, j) residual(j)^2. A
// second row holds the sums of the squared coordinates.
Matrix<double> residual_sums(const BlockReader& rows, const Matrix<double>& axes,
                             const Matrix<double>& weights, const Context& context) {
  const Index most = axes.rows();
  const Loop loop = loop_in_parts(rows.rows, axes.size());
  return sum_over_parts(loop, 2, most + 1, context, [&](Chunk part, Matrix<double>& sums) {
    for_each_step(part, rows_in_cache(rows.cols), [&](Index first, Index count) {
      Matrix<double> block = rows.take(first, count);
      const Matrix<double> scores = multiply<double>(block, transposed(axes), context);
      for (Index i = 0; i < count; ++i) {
        for (Index k = 0; k <= most; ++k) {
          sums(0, k) += block.row(i).cwiseAbs2().dot(weights.row(k));
          if (k == most) break;
          block.row(i) -= scores(i, k) * axes.row(k);
          sums(1, k) += scores(i, k) * scores(i, k);
        }
      }
    });
  });
}

// The residual of an entry, over one less its column's leverage, is the error of predicting it from
// the rest of its row.
Vector<double> prediction_errors(const Axes& axes, const BlockReader& held,
                                 const Context& context) {
  const Index most = axes.vectors.rows();
  Matrix<double> room = Matrix<double>::Ones(most + 1, held.cols);
  for (Index k = 0; k < most; ++k) room.row(k + 1) = room.row(k) - axes.vectors.row(k).cwiseAbs2();
  // A column whose leverage is within 1e-8 of 1 cannot be predicted; half of the digits are gone.
  const Matrix<double> weights = room.cwiseMax(1e-8).cwiseAbs2().cwiseInverse();
  Vector<double> errors = residual_sums(held, axes.vectors, weights, context).row(0).transpose() /
                          static_cast<double>(held.rows * held.cols);
  for (Index k = 0; k <= most; ++k) {
    if (room.row(k).minCoeff() < 1e-8) errors(k) = INFINITY;
  }
  return errors;
}

Vector<double> likelihood_errors(const Axes& axes, const Table& training, const BlockReader& held,
                                 const Context& context) {
  const Index most = axes.vectors.rows();
  const auto n = static_cast<double>(training.rows), d = static_cast<double>(held.cols);
  const Matrix<double> means =
      residual_sums(held, axes.vectors, Matrix<double>::Ones(most + 1, held.cols), context) /
      static_cast<double>(held.rows);
  // The same floor on the noise as in probabilistic PCA.
  const double floor = 1e-12 * (training.total > 0 ? training.total / (n * d) : 1);
  Vector<double> errors(most + 1);
  double inside = d * std::log(2 * std::numbers::pi), rest = training.total / n;
  for (Index k = 0; k <= most; ++k) {
    const double others = d - static_cast<double>(k), noise = std::max(rest / others, floor);
    errors(k) = (inside + others * std::log(noise) + means(0, k) / noise) / 2;
    if (k == most) break;
    const double variance = std::max(axes.squares(k) / n, floor);
    inside += std::log(variance) + means(1, k) / variance;
    rest -= axes.squares(k) / n;
  }
  return errors;
}

template <Real T>
Vector<double> errors_on_rows(const Samples<T>& x, const KFold& split, Index fold, Index most,
                              const ComponentChoiceOptions& options, const Context& context) {
  const Table training = make_table(select_rows(x, split.train(fold)), Centring::mean, context);
  const BlockReader held = block_reader(select_rows(x, split.test(fold)), training.moments.mean);
  const Axes axes = principal_axes(training, most, {.seed = options.seed}, context);
  return options.criterion == ChoiceCriterion::prediction
             ? prediction_errors(axes, held, context)
             : likelihood_errors(axes, training, held, context);
}

// A fold hides every so-manyth observed entry of each column, in random order, but never the first.
template <Real T>
Vector<double> errors_on_entries(MatrixView<T> x, Index fold, Index most,
                                 const ComponentChoiceOptions& options, const Context& context) {
  Matrix<T> masked = to_dense<T>(x);
  std::vector<Index> hidden;
  Vector<double> errors = Vector<double>::Zero(most + 1);
  Random random(options.seed);
  for (Index j = 0; j < x.cols(); ++j) {
    const Index before = std::ssize(hidden);
    double mean = 0, kept = 0;
    Index seen = 0;
    for (const Index i : random.permutation(x.rows())) {
      if (std::isnan(x(i, j))) continue;
      ++seen;
      if (seen > 1 && (seen + j) % options.n_folds == fold) {
        hidden.push_back(i * x.cols() + j);
        masked(i, j) = NAN;
      } else {
        mean += (x(i, j) - mean) / ++kept;
      }
    }
    for (Index e = before; e < std::ssize(hidden); ++e)
      errors(0) += std::pow(x.data()[hidden[e]] - mean, 2);
  }
  if (hidden.empty()) fail("X has too few entries for ", options.n_folds, " folds. Lower cv.");
  const Context quiet = silenced(context);
  for (Index k = 1; k <= most; ++k) {
    // Each count in each fold takes a fit, so they are rough ones, by a rule of thumb.
    const auto model = probabilistic_pca<T>(masked, {k, 1e-4, 100}, quiet);
    const Matrix<T> filled = impute<T>(model, masked, quiet);
    for (const Index e : hidden) errors(k) += std::pow(double{filled.data()[e]} - x.data()[e], 2);
  }
  return errors / static_cast<double>(hidden.size());
}

ComponentChoice summarize_folds(const Matrix<double>& errors,
                                const ComponentChoiceOptions& options) {
  const auto folds = static_cast<double>(errors.rows());
  ComponentChoice choice{0, Vector<double>(errors.cols()), Vector<double>(errors.cols())};
  for (Index k = 0; k < errors.cols(); ++k) {
    const double mean = choice.errors(k) = errors.col(k).sum() / folds;
    double length = 0;
    for (Index fold = 0; fold < errors.rows(); ++fold)
      length = std::hypot(length, errors(fold, k) - mean);
    choice.standard_errors(k) =
        std::isinf(mean) ? INFINITY : length / std::sqrt(folds * (folds - 1));
  }
  Index best = 0;
  const double least = choice.errors.minCoeff(&best);
  // Beyond an exact rank the errors differ by rounding only.
  const double rounding =
      options.criterion == ChoiceCriterion::likelihood ? 1e-9 : 1e-11 * choice.errors(0);
  const double limit =
      least + rounding + (options.one_standard_error ? choice.standard_errors(best) : 0);
  while (choice.errors(choice.n_components) > limit) ++choice.n_components;
  return choice;
}

}  // namespace

template <class T>
ComponentChoice choose_n_components(const Samples<T>& x, const ComponentChoiceOptions& options,
                                    const Context& context) {
  const bool by_entries = options.criterion == ChoiceCriterion::imputation;
  if (by_entries && x.is_sparse()) fail("The criterion 'imputation' needs a dense X.");
  if (require_observed(x, x.cols(), context) && !by_entries) {
    fail("X contains NaN. Choose the criterion 'imputation', which takes it for a missing entry.");
  }
  const Index n = x.rows();
  require_in_range("The number of folds (cv)", options.n_folds, 2, n, "n_samples");
  const Index limit = std::min(x.cols(), n - ceil_div(n, options.n_folds)) - 1;
  if (limit < 1)
    fail(
        "X is too small to choose a number of components: it needs 2 columns, and 2 rows outside "
        "each fold of cv.");
  // The default limit is a rule of thumb, and warns if it binds.
  const Index most = options.max_components.value_or(std::min<Index>(limit, 50));
  require_in_range("max_components", most, 1, limit,
                   "one less than the columns or the training rows");
  const KFold split(n, options.n_folds, options.seed);
  Matrix<double> errors(options.n_folds, most + 1);
  for (Index fold = 0; fold < options.n_folds; ++fold) {
    errors.row(fold) = by_entries ? errors_on_entries(x.dense(), fold, most, options, context)
                                  : errors_on_rows(x, split, fold, most, options, context);
    report(context, "folds", fold + 1, options.n_folds);
  }
  ComponentChoice choice = summarize_folds(errors, options);
  if (!options.max_components && choice.n_components == most && most < limit) {
    warn(context, WarningKind::adjusted_option, "The error still falls at ", most,
         " components, the default limit. Raise max_components.");
  }
  return choice;
}

void detail::describe(ComponentChoiceOptions& options, Description& visit) {
  visit("max_components", options.max_components);
  visit("n_folds", options.n_folds);
  visit("criterion", options.criterion, "prediction likelihood imputation");
  visit("one_standard_error", options.one_standard_error);
  visit("seed", options.seed);
}

void detail::describe(ComponentChoice& choice, Description& visit) {
  visit("n_components", choice.n_components);
  visit("errors", choice.errors);
  visit("standard_errors", choice.standard_errors);
}

LOWDIM_INSTANTIATE(choose_n_components);

}  // namespace lowdim
