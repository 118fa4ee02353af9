// Selects the features that sparse supervised PCA uses (Sharifzadeh and others, 2017).
//
// The data enter only through a small matrix P with P'P = Xc' B Xc, as in supervised PCA. Sparse
// loadings of P are found one at a time under a bound on their L1 norm (Witten, Tibshirani and
// Hastie, 2009), or all at once under a penalty on each feature's group of loadings. Since that is
// cheap, a wanted number of features is reached by bisecting on the sparsity.

#include "lowdim/selection/supervised_pca_selection.hpp"

#include <algorithm>
#include <cmath>

#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/target_checks.hpp"
#include "core/threads/progress.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "selection/ranking.hpp"
#include "supervised/pca/target_products.hpp"

namespace lowdim {
namespace {

using namespace detail;

struct PenalizedLoadings {
  Matrix<double> rows;
  double sparsity;
  Index iterations = 0;
  bool converged = true;

  Index support() const { return (rows.array() != 0).colwise().any().count(); }
};

// Makes a the unit vector with an L1 norm up to `bound` that has the largest product with it: a
// soft threshold. Solving for that as if all the entries left were above it gives one that is too
// low, if anything, so those below it can go. Entries that tie for the top stay together.
void shrink_to_l1_bound(Matrix<double>& a, double bound) {
  const double top = a.cwiseAbs().maxCoeff();
  if (top == 0) return;
  a /= top;
  // Entries this close, beside a largest of 1, differ by rounding only.
  constexpr double kTie = 1e-12;
  double threshold = 0;
  if (a.cwiseAbs().sum() > bound * a.norm()) {
    std::vector<double> left(a.size());
    std::transform(a.data(), a.data() + a.size(), left.begin(),
                   [](double v) { return std::abs(v); });
    do {
      const auto sizes = Vector<double>::Map(left.data(), std::ssize(left)).array();
      const auto count = static_cast<double>(left.size());
      const double mean = sizes.mean(), spread = (sizes - mean).square().sum();
      if (count <= bound * bound || spread <= 1e-20 * count) {
        a = (a.array().abs() >= sizes.minCoeff()).select(a.cwiseSign(), 0);
        threshold = 0;
        break;
      }
      threshold = mean - bound * std::sqrt(spread / (count * (count - bound * bound)));
    } while (std::erase_if(left, [&](double v) { return v < 1 && v <= threshold + kTie; }) > 0);
  }
  a = (a.array().abs() > std::min(threshold + kTie, 1 - 1e-16))
          .select(a.array() - threshold * a.array().sign(), 0);
  a.normalize();
}

// Finds sparse loadings of P, which has orthogonal rows of descending norm.
class LoadingSolver {
 public:
  LoadingSolver(const Matrix<double>& products, Index directions,
                const SupervisedPcaSelectionOptions& options, const Context& context)
      : products_(products), directions_(directions), options_(options), context_(context) {}

  PenalizedLoadings operator()(double sparsity) const {
    return options_.penalty == LoadingPenalty::lasso ? one_by_one(sparsity) : jointly(sparsity);
  }

 private:
  // Repeats `improve`, which gives the next left vectors from the present ones.
  template <class Improve>
  void iterate(Matrix<double>& left, PenalizedLoadings& found, Improve improve) const {
    for (Index round = 1; round <= options_.max_iterations; ++round) {
      Matrix<double> next = improve(left);
      const double change = (next - left).cwiseAbs().maxCoeff();
      left = std::move(next);
      found.iterations = std::max(found.iterations, round);
      if (change <= options_.tolerance) return;
      check_cancelled(context_);
    }
    found.converged = false;
  }

  PenalizedLoadings one_by_one(double sparsity) const {
    const double loosest = std::sqrt(static_cast<double>(products_.cols()));
    const double bound = 1 + (1 - sparsity) * (loosest - 1);
    PenalizedLoadings found{Matrix<double>::Zero(directions_, products_.cols()), sparsity};
    Matrix<double> rest = products_, right, image;
    for (Index c = 0; c < directions_; ++c) {
      const Spectrum start =
          dense_eigenpairs(multiply<double>(rest, transposed(rest), context_), 1, context_);
      // The deflations have left only rounding.
      if (!(start.values(0) > 1e-24 * products_.squaredNorm())) break;
      Matrix<double> left = start.vectors;
      iterate(left, found, [&](const Matrix<double>& u) -> Matrix<double> {
        right = multiply<double>(u, rest, context_);
        shrink_to_l1_bound(right, bound);
        image = multiply<double>(right, transposed(rest), context_);
        return image.normalized();
      });
      found.rows.row(c) = image.norm() * right;
      // The whole contrast goes, not only its sparse part. Otherwise the next direction would find
      // the same one again in other columns, and all of them might mark a single class.
      const Matrix<double> found_along = multiply<double>(left, rest, context_);
      for (Index i = 0; i < rest.rows(); ++i) rest.row(i) -= left(0, i) * found_along;
    }
    return found;
  }

  PenalizedLoadings jointly(double sparsity) const {
    const double penalty = sparsity * products_.colwise().norm().maxCoeff();
    PenalizedLoadings found{{}, sparsity};
    Matrix<double> left = Matrix<double>::Identity(directions_, products_.rows());
    iterate(left, found, [&](const Matrix<double>& a) -> Matrix<double> {
      found.rows = multiply<double>(a, products_, context_);
      const Vector<double> norms = found.rows.colwise().norm();
      // A column at the penalty drops out, whatever the rounding.
      const Vector<double> kept =
          (norms.array() > penalty * (1 + 1e-12)).select(1 - penalty / norms.array(), 0);
      found.rows *= kept.asDiagonal();
      // With as many directions as the rank, every basis gives the same norms.
      if (kept.isZero(0) || directions_ == products_.rows()) return a;
      // A trace of the present basis settles what too few columns leave open.
      const Matrix<double> pull = multiply<double>(found.rows, transposed(products_), context_);
      return polar_factor(pull + 1e-6 * pull.norm() * a, context_);
    });
    return found;
  }

  const Matrix<double>& products_;
  Index directions_;
  const SupervisedPcaSelectionOptions& options_;
  const Context& context_;
};

// By bisection. If no sparsity keeps exactly as many, the one that keeps just more.
PenalizedLoadings loadings_with_support(const LoadingSolver& solve, Index wanted,
                                        const Context& context) {
  // They find the sparsity to 1e-12, which is where entries count as tied.
  constexpr Index kHalvings = 40;
  PenalizedLoadings enough = solve(0);
  double too_sparse = 1;
  for (Index step = 0; step < kHalvings && enough.support() > wanted; ++step) {
    PenalizedLoadings trial = solve((enough.sparsity + too_sparse) / 2);
    if (trial.support() < wanted) {
      too_sparse = trial.sparsity;
    } else {
      enough = std::move(trial);
    }
    report(context, "sparsity", step + 1, kHalvings);
  }
  report(context, "sparsity", kHalvings, kHalvings);
  return enough;
}

// The same P'P from orthogonal rows of descending norm, as many as its rank.
Matrix<double> orthogonal_products(const Matrix<double>& products, const Context& context) {
  const bool tall = products.rows() > products.cols();
  const Operand<double> wide = tall ? transposed(products) : Operand<double>(products);
  Spectrum pairs = dense_eigenpairs(multiply(wide, wide.transpose(), context), wide.rows, context);
  // A lesser eigenvalue is the rounding of the products.
  const Index rank = std::max<Index>(1, (pairs.values.array() > 1e-13 * pairs.values(0)).count());
  if (tall) {
    pairs.vectors = multiply<double>(pairs.vectors, wide, context);
    for (auto left : pairs.vectors.rowwise()) left.normalize();
  }
  Matrix<double> rows = Matrix<double>::Zero(rank, products.cols());
  // Each entry is summed in one order, so that equal columns stay equal.
  parallel_for(context, {rank, 16}, [&](Chunk some) {
    multiply_thin<double>(MatrixView<double>(pairs.vectors).slice(some.begin, some.end), products,
                          &rows(some.begin, 0), rows.cols());
  });
  return rows;
}

Index directions_to_use(const Matrix<double>& products, std::optional<Index> asked, Index most) {
  if (asked) return std::min(*asked, products.rows());
  // The customary share of the variance.
  const double needed = 0.95 * products.squaredNorm();
  Index count = 1;
  for (double held = products.row(0).squaredNorm(); held < needed && count < most; ++count) {
    held += products.row(count).squaredNorm();
  }
  return count;
}

SupervisedPcaSelection select_by_loadings(const Matrix<double>& given,
                                          const Vector<double>& factors,
                                          const SupervisedPcaSelectionOptions& options,
                                          const Context& context) {
  const Index p = given.cols();
  Index wanted = options.sparsity ? p : count_to_select(options.n_features_to_select, p);
  const Matrix<double> products = orthogonal_products(given, context);
  const LoadingSolver solve(products, directions_to_use(products, options.n_components, wanted),
                            options, context);
  PenalizedLoadings found =
      options.sparsity ? solve(*options.sparsity) : loadings_with_support(solve, wanted, context);
  if (!found.converged) warn_unconverged(context, "Sparse supervised PCA", options.max_iterations);
  if (options.sparsity) wanted = std::max<Index>(1, found.support());
  fix_signs<double>(found.rows);

  SupervisedPcaSelection result;
  result.scores = found.rows.colwise().norm();
  // Columns without loadings rank below zero, by their own dependence on y, and constant ones last.
  const Vector<double> norms = products.colwise().norm();
  Vector<double> merits = result.scores;
  for (Index j = 0; j < p; ++j) {
    if (merits(j) == 0) merits(j) = factors(j) > 0 ? -1 / (1 + norms(j)) : -2;
  }
  result.selected = best_columns(merits, wanted);
  result.loadings = std::move(found.rows);
  result.sparsity = found.sparsity;
  result.n_iterations = found.iterations;
  return result;
}

}  // namespace

template <class T>
SupervisedPcaSelection select_by_supervised_pca(const Samples<T>& x, const Targets& y,
                                                const SupervisedPcaSelectionOptions& options,
                                                const Context& context) {
  const Table table = make_table(x, Centring::mean, context);
  require_targets(y, x.rows(), context);
  require_stopping_rule(options.tolerance, options.max_iterations);
  require_in_range("n_components", options.n_components.value_or(1), 1, PTRDIFF_MAX);
  require_between("sparsity", options.sparsity.value_or(0), 0, 1);
  if (options.sparsity && options.n_features_to_select) {
    fail("Set only one of sparsity and n_features_to_select.");
  }
  const auto squares = table.moments.squares.array();
  const Vector<double> factors =
      (squares > 0).select(std::sqrt(static_cast<double>(x.rows())) / squares.sqrt(), 0);
  return select_by_loadings(target_products(x, table, y, options.target_kernel, context, factors),
                            factors, options, context);
}

void detail::describe(SupervisedPcaSelectionOptions& options, Description& visit) {
  visit("n_features_to_select", options.n_features_to_select);
  visit("sparsity", options.sparsity);
  visit("penalty", options.penalty, "lasso l21");
  visit("n_components", options.n_components);
  describe(options.target_kernel, visit);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
}

ModelSummary detail::describe(SupervisedPcaSelection& model, Description& visit) {
  describe(static_cast<Selection&>(model), visit);
  visit.report("loadings", model.loadings, {kAnySize, model.scores.size()});
  visit("sparsity", model.sparsity);
  visit("n_iterations", model.n_iterations);
  return summary<double>("SupervisedPcaSelection", "SupervisedPCASelector", model.scores.size());
}

LOWDIM_INSTANTIATE(select_by_supervised_pca);

}  // namespace lowdim
