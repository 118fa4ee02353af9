// Sparse PCA, in two forms. The penalised one is scikit-learn's (Mairal, Bach, Ponce and Sapiro,
// 2009): it alternates between a lasso for the loadings and an update of the scores. The other
// fixes the number of entries in each component, and finds one component after another by the
// truncated power method (Yuan and Zhang, 2013).
//
// Both see the rows only through their scatter matrix. So tall data are replaced by its Cholesky
// factor, and the cost of a step no longer depends on the number of rows.

#include "lowdim/decomposition/sparse_pca.hpp"

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/eigen/singular.hpp"
#include "linalg/operators/operators.hpp"
#include "optimize/least_squares.hpp"
#include "statistics/packed_axes.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

struct SparseFit {
  Matrix<double> components;
  std::vector<double> errors = {};
  Index iterations = 0;
  bool converged = true;
};

// The Cholesky factor of the scatter. Empty where that does not pay, or the scatter is singular.
Matrix<double> scatter_root(const Table& table, const Context& context) {
  if (table.sparse || table.rows < 2 * table.cols) return {};
  Matrix<double> root = table.scatter(Precision::full);
  const Index d = table.cols;
  // Without it, dependent columns would stop the elimination. It changes the objective by as
  // little.
  for (Index j = 0; j < d; ++j) root(j, j) = root(j, j) * (1 + 1e-13) + 1e-300;
  if (!eliminate_symmetric({root.data(), d, d}, d, context)) return {};
  for (Index i = 0; i < d; ++i) {
    std::fill_n(&root(i, 0), i, 0);
    if (table.moments.squares(i) == 0) root(i, i) = 0;
  }
  return root;
}

// The lasso of every column on the scores, from the last solution.
void solve_lassos(Padded<double>& loadings, const Matrix<double>& gram, const Matrix<double>& pulls,
                  double alpha, const Context& context) {
  const auto targets = Padded<double>::from_columns(pulls);
  parallel_for(
      context, {loadings.rows(), round_up(chunk_for(8 * gram.size()), 64)}, [&](Chunk columns) {
        const Sweeper<double> sweeper(gram, SweepRule::lasso, alpha);
        for_each_step(columns, 64, [&](Index first, Index count) {
          // Up to a thousand sweeps, and seven digits: rules of thumb, since the next step goes on
          // from here.
          for (int round = 0; round < 250; ++round) {
            const SweepSums sums = sweeper.sweep(loadings.row(first), targets.row(first), count, 4);
            if (sums.violation <= 1e-7 * sums.targets) break;
            check_cancelled(context);
          }
        });
      });
}

// Moves each vector of scores to its best place in the unit ball. One that no column uses starts
// afresh from a random column.
void update_scores(Matrix<double>& scores, const Matrix<double>& components,
                   const Matrix<double>& overlaps, const LinearOperator& a, Random& random,
                   const Context& context) {
  Matrix<double> images = a.apply(components);
  for (Index c = 0; c < scores.rows(); ++c) {
    if (overlaps(c, c) > 1e-290) {
      multiply_thin<double>(Operand<double>(overlaps).block(c, 0, 1, overlaps.cols()), scores,
                            &images(c, 0), images.cols(), Update::subtract);
      scores.row(c) += images.row(c) / overlaps(c, c);
      scores.row(c) /= std::max(1.0, scores.row(c).stableNorm());
    } else {
      Matrix<double> unit = Matrix<double>::Zero(1, a.cols);
      unit(0, random.below(a.cols)) = 1;
      scores.row(c) = a.apply(unit);
      scores.row(c).stableNormalize();
    }
    check_cancelled(context);
  }
}

SparseFit fit_penalized(const Table& table, const LinearOperator& a, Index k,
                        const SparsePcaOptions& options, const Context& context) {
  SparseFit fit{options.initial_components};
  Matrix<double> scores = options.initial_scores.transpose();
  if (scores.size() == 0) {
    const Index found = std::min({k, table.rows, table.cols});
    fit.components.setZero(k, table.cols);
    fit.components.topRows(found) =
        principal_axes(table, found, {.seed = options.seed, .rough = true}, context).vectors;
    // Short scores would make the first step's penalty heavier, and could empty every component.
    scores = a.apply(fit.components);
    for (Index c = 0; c < k; ++c) {
      if (scores.row(c).squaredNorm() < 1) scores.row(c).stableNormalize();
    }
  }
  if (options.max_iterations == 0) return fit;
  auto loadings = Padded<double>::from_columns(fit.components);
  Random random(options.seed);
  Matrix<double> overlaps;
  for (Index step = 0;; ++step) {
    const Matrix<double> pulls = a.apply_transposed(scores);
    const Matrix<double> gram = multiply<double>(scores, transposed(scores), context);
    if (step > 0) {
      const double fitted =
          2 * pulls.cwiseProduct(fit.components).sum() - gram.cwiseProduct(overlaps).sum();
      const double error =
          std::max(0.0, table.total - fitted) / 2 + options.alpha * fit.components.lpNorm<1>();
      fit.converged = step > 1 && fit.errors.back() - error <= options.tolerance * error;
      fit.errors.push_back(error);
      fit.iterations = step;
      if (fit.converged || step == options.max_iterations) return fit;
    }
    solve_lassos(loadings, gram, pulls, options.alpha, context);
    fit.components = loadings.columns();
    overlaps = multiply<double>(fit.components, transposed(fit.components), context);
    update_scores(scores, fit.components, overlaps, a, random, context);
    report(context, "sparse components", step, options.max_iterations);
  }
}

// a, with the direction of each row of `found` projected out of its rows in turn.
LinearOperator deflated_by(const LinearOperator& a, MatrixView<double> found,
                           const Context& context) {
  const auto forward = [&a, found, &context](MatrixView<double> x) {
    Matrix<double> inside = x.eigen();
    for (Index c = found.rows(); c > 0; --c) project_out(found.slice(c - 1, c), inside, context);
    return a.apply(inside);
  };
  const auto backward = [&a, found, &context](MatrixView<double> y) {
    Matrix<double> x = a.apply_transposed(y);
    for (Index c = 0; c < found.rows(); ++c) project_out(found.slice(c, c + 1), x, context);
    return x;
  };
  return {a.rows, a.cols, forward, backward};
}

// Keeps the entries of the largest magnitude, the first among equals, at unit length.
void keep_largest(Matrix<double>& vector, Index count) {
  constexpr double kShare = 1e-7;  // The first vector comes from a solver, and is less exact.
  Vector<double> sizes = vector.row(0).cwiseAbs();
  std::nth_element(sizes.begin(), sizes.begin() + count - 1, sizes.end(), std::greater());
  const double last = sizes(count - 1);
  const auto ties = [&](double value) { return are_tied(std::abs(value), last, kShare); };
  Index places = std::count_if(sizes.begin(), sizes.begin() + count, ties);
  for (double& value : vector.row(0)) {
    if (ties(value) ? places-- <= 0 : std::abs(value) < last) value = 0;
  }
  vector.row(0).stableNormalize();
}

SparseFit fit_truncated(const Table& table, const LinearOperator& a, Index k, Index count,
                        const SparsePcaOptions& options, const Context& context) {
  SparseFit fit{Matrix<double>::Zero(k, table.cols)};
  double left = table.total;
  const SvdsOptions solver{.solver = {.tolerance = 1e-10, .seed = options.seed}};
  // It ends early where only the rounding of the subtractions is left.
  for (Index c = 0; c < k && left > 1e-12 * table.total; ++c) {
    const LinearOperator rest =
        deflated_by(a, MatrixView<double>(fit.components).slice(0, c), context);
    Matrix<double> vector = singular_triplets(rest, 1, solver, context).right;
    double reached = 0;
    for (Index step = 1;; ++step) {
      keep_largest(vector, count);
      const Matrix<double> image = rest.apply(vector);
      const double before = std::exchange(reached, image.squaredNorm());
      fit.iterations = std::max(fit.iterations, step);
      if (reached - before <= options.tolerance * reached) break;
      if (step == options.max_iterations) {
        fit.converged = false;
        break;
      }
      vector = rest.apply_transposed(image);
    }
    fit.components.row(c) = vector;
    left = std::max(0.0, left - reached);
    fit.errors.push_back(left / 2);
    report(context, "sparse components", c, k);
  }
  fit.iterations = std::max<Index>(1, fit.iterations);
  return fit;
}

// The scores are correlated, so each counts only for what the earlier ones leave (Zou, Hastie and
// Tibshirani, 2006).
Vector<double> added_squares(Matrix<double> scores, const Context& context) {
  Vector<double> squares(scores.rows());
  for (Index c = 0; c < scores.rows(); ++c) {
    Matrix<double> rest = scores.row(c);
    for (int pass = 0; pass < 2; ++pass)
      project_out(MatrixView<double>(scores).slice(0, c), rest, context);
    // A remainder below 1e-12 of the length is rounding.
    squares(c) = rest.squaredNorm() > 1e-24 * scores.row(c).squaredNorm() ? rest.squaredNorm() : 0;
    scores.row(c) = rest * (squares(c) > 0 ? 1 / std::sqrt(squares(c)) : 0);
  }
  return squares;
}

void require_sparse_options(const Table& table, Index k, const SparsePcaOptions& options,
                            const Context& context) {
  require_components(1, table.rows, 0);
  // The penalised form may have more components than columns.
  require_in_range("n_components", k, 1, options.n_nonzero ? table.cols : PTRDIFF_MAX,
                   message("n_features = ", table.cols));
  require_memory(48 * static_cast<double>(k) * static_cast<double>(std::max(k, table.cols)),
                 "The matrix of components", "Lower n_components.");
  require_not_negative("alpha", options.alpha);
  require_not_negative("ridge_alpha", options.ridge_alpha);
  require_not_negative("tol", options.tolerance);
  require_in_range("max_iter", options.max_iterations, options.n_nonzero ? 1 : 0, PTRDIFF_MAX);
  if (options.n_nonzero)
    require_in_range("n_nonzero", *options.n_nonzero, 1, table.cols, "n_features");
  const Matrix<double>&u = options.initial_scores, &v = options.initial_components;
  if (u.size() + v.size() == 0) return;
  if (options.n_nonzero)
    fail(
        "U_init and V_init do not go with n_nonzero. Leave them out, or set the sparsity by "
        "alpha.");
  if (u.rows() != table.rows || u.cols() != k || v.rows() != k || v.cols() != table.cols) {
    fail("U_init and V_init go together, with the shapes (", table.rows, ", ", k, ") and (", k,
         ", ", table.cols, ").");
  }
  require_squarable(require_valid<double>("U_init", u, Entries::finite, context));
  require_squarable(require_valid<double>("V_init", v, Entries::finite, context));
}

// The coordinates of a row are its ridge regression on the components.
template <Real T>
Matrix<double> ridge_axes(const SparsePcaModel<T>& model, const Context& context) {
  require_fitted(model.components.size() > 0 && model.components.allFinite());
  Matrix<double> gram = multiply<double>(model.components, transposed(model.components), context);
  gram.diagonal().array() += model.ridge_alpha;
  return multiply<double>(dual_rows(std::move(gram), context), model.components, context);
}

}  // namespace

template <class T>
SparsePcaModel<T> sparse_pca(const Samples<T>& x, const SparsePcaOptions& options,
                             const Context& context) {
  const Table table = make_table(x, Centring::mean, context);
  const Index k = options.n_components.value_or(x.cols());
  require_sparse_options(table, k, options, context);
  const Matrix<double> root =
      options.initial_scores.size() > 0 ? Matrix<double>() : scatter_root(table, context);
  const LinearOperator a = root.size() > 0 ? dense_operator<double>(root, {}, context) : table.op;
  SparseFit fit = options.n_nonzero
                      ? fit_truncated(table, a, k, *options.n_nonzero, options, context)
                      : fit_penalized(table, a, k, options, context);
  report(context, "sparse components", 1, 1);
  if (!fit.converged) warn_unconverged(context, "SparsePCA", options.max_iterations);
  Index empty = 0;
  for (Index c = 0; c < k; ++c) {
    fit.components.row(c).stableNormalize();
    empty += fit.components.row(c).squaredNorm() == 0 ? 1 : 0;
  }
  if (empty > 0) {
    warn(context, WarningKind::non_positive_eigenvalue, empty, " of the ", k,
         " sparse components are zero. Lower ", options.n_nonzero ? "" : "alpha or ",
         "n_components.");
  }
  fix_signs<T>(fit.components);
  fit.components.array() += 0.0;  // A change of sign leaves negative zeros.
  Vector<double> variances =
      added_squares(a.apply(fit.components), context) / static_cast<double>(x.rows() - 1);
  return {table.moments.mean,  std::move(fit.components), std::move(variances),
          options.ridge_alpha, std::move(fit.errors),     fit.iterations};
}

template <class T>
Matrix<T> transform(const SparsePcaModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return project_rows(x, model.mean, ridge_axes(model, context), context);
}

template <class T>
void detail::find_shortcuts(const SparsePcaModel<T>& model, Shortcuts& found) {
  found.transform = linear_shortcut<T>(model.mean, ridge_axes(model, found.context));
}

template <class T>
Matrix<T> inverse_transform(const SparsePcaModel<T>& model, std::type_identity_t<MatrixView<T>> z,
                            const Context& context) {
  return restore_rows(z, model.mean, model.components, context);
}

void detail::describe(SparsePcaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("alpha", options.alpha);
  visit("n_nonzero", options.n_nonzero);
  visit("ridge_alpha", options.ridge_alpha);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
  visit("initial_scores", options.initial_scores);
  visit("initial_components", options.initial_components);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(SparsePcaModel<T>& model, Description& visit) {
  const Index k = model.components.rows(), d = model.components.cols();
  visit("mean", model.mean, {d});
  visit("components", model.components);
  visit.report("variances", model.variances, {k});
  visit("ridge_alpha", model.ridge_alpha);
  visit.report("errors", model.errors);
  visit("n_iter", model.n_iterations);
  return summary<T>("SparsePcaModel", "SparsePCA", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(SparsePcaModel);
LOWDIM_INSTANTIATE(sparse_pca);
LOWDIM_INSTANTIATE_TRANSFORM(SparsePcaModel);
LOWDIM_INSTANTIATE_SHORTCUTS(SparsePcaModel);
LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(SparsePcaModel);

}  // namespace lowdim
