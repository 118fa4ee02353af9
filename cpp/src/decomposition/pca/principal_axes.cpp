// The leading right singular vectors of a table, for PCA and the methods that build on it.
//
// - If one side is short, the cheapest way is to decompose the scatter matrix of the columns, or
//   the inner products of the rows. Large float input takes the scatter's products in float. If the
//   result then rests on a variance below 1e-4 of the largest, it is made again in double.
// - Squaring loses half the digits of the small values. Where those are asked for, the automatic
//   choice goes on to the SVD of a triangular factor. That factor grows by a few rows at a time, so
//   nothing of the size of X is stored.
// - If both sides are long and few axes are wanted, Lanczos needs only products with the table.
// - The power method and EM (Roweis, 1998) run only on request.

#include "decomposition/pca/principal_axes.hpp"

#include "core/message.hpp"
#include "core/threads/inner_progress.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/singular.hpp"
#include "linalg/krylov/ritz.hpp"
#include "linalg/operators/operators.hpp"

namespace lowdim::detail {
namespace {

// Below this share of the largest, a variance from products in float is not accurate enough.
constexpr double kResolvedInFloat = 1e-4;

Index rows_per_qr_update(Index side) {
  // About 2^30 operations pass between two checks for cancellation.
  return std::clamp<Index>((Index{1} << 30) / (side * side), 16, 256);
}

class AxesSolver {
 public:
  AxesSolver(const Table& table, Index k, const AxesOptions& options, const Context& context)
      : table_(table),
        k_(k),
        options_(options),
        context_(context),
        side_(std::min(table.rows, table.cols)) {
    const EigenOptions given{options.eigen_solver, options.tolerance, options.max_iterations,
                             options.seed};
    eigen_ = table.single ? resolve_options<float>(given) : resolve_options<double>(given);
  }

  Axes solve() const {
    const bool automatic = options_.solver == PcaSolver::automatic;
    const PcaSolver solver =
        automatic ? cheapest_solver(table_, k_, options_.eigen_solver) : options_.solver;
    if (solver == PcaSolver::covariance && table_.suits_float &&
        (options_.keep || 2 * k_ <= side_)) {
      Axes axes = run(solver, Precision::input);
      if (options_.rough || resolves(axes, kResolvedInFloat)) return axes;
    }
    Axes axes = run(solver, Precision::full);
    const bool squared = solver == PcaSolver::covariance || solver == PcaSolver::dual;
    // A squared matrix gives its values to about 1e-16 of the largest. Above these shares they keep
    // five digits for float input, and eight for double.
    if (automatic && squared && !options_.rough && !resolves(axes, table_.single ? 1e-11 : 1e-8)) {
      return run(PcaSolver::svd, Precision::full);
    }
    return axes;
  }

 private:
  // Leaves aside the zeros that centring and constant columns must give.
  bool resolves(const Axes& axes, double share) const {
    const auto& [mean, squares] = table_.moments;
    // Rows were stacked on the table if its total exceeds its moments by more than rounding.
    const bool stack = table_.total > (1 + 1e-9) * squares.sum();
    const Index possible = stack ? side_ : std::min(table_.rows - 1, (squares.array() > 0).count());
    const Index count = std::min(possible, axes.squares.size());
    return count == 0 || axes.squares(count - 1) > share * axes.squares(0);
  }

  Axes run(PcaSolver solver, Precision precision) const {
    Axes axes = table_.total == 0
                    ? Axes{Vector<double>::Zero(k_), Matrix<double>::Identity(k_, table_.cols)}
                : solver == PcaSolver::covariance ? by_covariance(precision)
                : solver == PcaSolver::svd        ? by_householder_qr()
                : solver == PcaSolver::dual
                    ? from_left_vectors(pairs_of(row_products(), Precision::full).vectors)
                : solver == PcaSolver::lanczos ? by_lanczos()
                                               : by_iteration(solver == PcaSolver::em);
    // The rounding of a sum over the columns, which grows with the root of their number.
    const double noise = 4e-16 * (8 + std::sqrt(static_cast<double>(table_.cols)));
    const bool squared = solver == PcaSolver::covariance || solver == PcaSolver::power;
    const double floor = (squared ? noise : noise * noise) * axes.squares(0);
    for (double& square : axes.squares) square = square > floor ? square : 0;
    axes.squares.conservativeResize(k_);
    const Index count = options_.keep ? options_.keep(axes.squares) : k_;
    axes.squares.conservativeResize(count);
    axes.vectors.conservativeResize(count, table_.cols);
    const Vector<double> signs = table_.single ? conventional_signs<float>(axes.vectors)
                                               : conventional_signs<double>(axes.vectors);
    for (Index c = 0; c < count; ++c) {
      if (signs(c) > 0) continue;
      axes.vectors.row(c) *= -1;
      if (axes.scores.size() > 0) axes.scores.row(c) *= -1;
    }
    axes.solver = solver;
    return axes;
  }

  Spectrum pairs_of(Matrix<double> products, Precision precision) const {
    // The tolerances lie near the rounding of the products, in float or in double.
    const double tolerance = options_.rough                  ? eigen_.tolerance
                             : precision == Precision::input ? 1e-8
                                                             : 1e-14;
    return largest_gram_eigenpairs(std::move(products), k_, eigen_.method, tolerance, context_);
  }

  Axes by_covariance(Precision precision) const {
    Spectrum pairs = pairs_of(table_.scatter(precision), precision);
    return {std::move(pairs.values), std::move(pairs.vectors)};
  }

  Matrix<double> row_products() const {
    const Index n = table_.rows, d = table_.cols;
    Matrix<double> sums = allocate_matrix<double>(n, n, "The matrix of the rows' inner products",
                                                  "Leave solver at 'auto'.");
    sums.setZero();
    if (table_.sparse) {
      for_each_step({0, n, 0}, 32, [&](Index first, Index count) {
        sums.middleRows(first, count) = table_.op.apply(table_.take(first, count));
        report_unless_nested(context_, "inner products", first + count, n);
      });
      return sums;
    }
    constexpr Index kStep = 512, kTile = 96;
    Matrix<double> columns;
    for_each_step({0, d, 0}, kStep, [&](Index col, Index width) {
      columns.resize(n, width);
      parallel_for(context_, {n, chunk_for(width)}, [&](Chunk rows) {
        table_.read({rows.begin, col, rows.end - rows.begin, width}, &columns(rows.begin, 0));
      });
      // The upper triangle is the one that is read.
      parallel_for(context_, {n, kTile}, [&](Chunk rows) {
        const MatrixView<double> all = columns;
        multiply_into<double>(all.slice(rows.begin, rows.end), transposed(all.slice(rows.begin, n)),
                              &sums(rows.begin, rows.begin), n, Update::add);
      });
      report_unless_nested(context_, "inner products", col + width, d);
    });
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < i; ++j) sums(i, j) = sums(j, i);
    }
    return sums;
  }

  // Through the table itself, so that nothing is divided by a small singular value.
  Axes from_left_vectors(MatrixView<double> left) const {
    ThinSvd svd = svd_of_images(table_.op.apply_transposed(left), context_);
    return {svd.values.cwiseAbs2(), std::move(svd.right)};
  }

  // A triangular factor along the long side, and then its SVD.
  Axes by_householder_qr() const {
    const bool tall = table_.rows >= table_.cols;
    ThinSvd svd =
        thin_svd(table_.root ? table_.root() : triangular_root(table_, tall, context_), context_);
    if (!tall) return from_left_vectors(MatrixView<double>(svd.left).slice(0, k_));
    return {svd.values.cwiseAbs2(), std::move(svd.left)};
  }

  Axes by_lanczos() const {
    EigenOptions solver = eigen_;
    if (solver.method == EigenMethod::automatic) solver.method = EigenMethod::iterative;
    ThinSvd svd = singular_triplets(table_.op, k_, {.solver = solver}, context_);
    Axes axes{svd.values.cwiseAbs2(), std::move(svd.right)};
    if (table_.rows < table_.cols) return axes;
    axes.scores = std::move(svd.left);
    parallel_for(context_, {k_}, [&](Chunk c) { axes.scores.row(c.begin) *= svd.values(c.begin); });
    return axes;
  }

  // With an orthonormal W, the E step is Z = X W. The M step regresses X on Z, here through the SVD
  // of Z, which also gives the best axes within W.
  RitzPairs em_step(Matrix<double>& basis, Random& random) const {
    const double norm = std::sqrt(table_.total);
    const ThinSvd scores = svd_of_images(table_.op.apply(basis), context_);
    RitzPairs pairs{
        {(scores.values / norm).cwiseAbs2(), multiply<double>(scores.left, basis, context_)},
        Vector<double>(basis.rows())};
    basis = table_.op.apply_transposed(scores.right) / norm;
    for (Index i = 0; i < basis.rows(); ++i) {
      const double value = scores.values(i) / norm;
      pairs.residuals(i) = value * (basis.row(i) - value * pairs.vectors.row(i)).norm();
    }
    orthonormalize({}, basis, random, context_);
    return pairs;
  }

  Axes by_iteration(bool em) const {
    Random random(options_.seed);
    // Ten spare vectors, as Halko, Martinsson and Tropp (2011) advise.
    Matrix<double> basis = random.matrix(std::min(k_ + 10, side_), table_.cols);
    orthonormalize({}, basis, random, context_);
    const auto square = [&](MatrixView<double> x) {
      return Matrix<double>(table_.op.apply_transposed(table_.op.apply(x)) / table_.total);
    };
    for (Index step = 1;; ++step) {
      RitzPairs pairs = em ? em_step(basis, random) : power_step(square, basis, random, context_);
      bool converged = true;
      for (Index c = 0; c < k_; ++c) {
        const double value = std::max(pairs.values(c), 0.0), top = pairs.values(0);
        // No residual gets below the rounding of the products.
        const double rounding = 1e-13 * (em ? std::sqrt(value * top) : top);
        converged &= pairs.residuals(c) <= std::max(eigen_.tolerance * value, rounding);
      }
      report_unless_nested(context_, "iterations", converged ? options_.max_iterations : step,
                           options_.max_iterations);
      if (!converged && step < options_.max_iterations) continue;
      if (!converged) warn_unconverged(context_, "PCA", step);
      return {.squares = pairs.values * table_.total,
              .vectors = std::move(pairs.vectors),
              .iterations = step};
    }
  }

  const Table& table_;
  const Index k_;
  const AxesOptions& options_;
  const Context& context_;
  const Index side_;
  EigenOptions eigen_;
};

}  // namespace

Matrix<double> triangular_root(const BlockReader& rows, bool tall, const Context& context) {
  const Index length = tall ? rows.rows : rows.cols, side = tall ? rows.cols : rows.rows;
  Loop loop = loop_in_parts(length, side * side, length / (32 * side));
  loop.stage = "QR factorisation";
  std::vector<Matrix<double>> roots(ceil_div(length, loop.chunk));
  require_memory(8 * static_cast<double>((std::ssize(roots) + 7) * side * side), "The SVD solver",
                 "Set a small n_components, with solver='lanczos'.");
  parallel_for(context, loop, [&](Chunk part) {
    Matrix<double>& root = roots[part.begin / loop.chunk];
    root.setZero(side, side);
    for_each_step(part, rows_per_qr_update(side), [&](Index first, Index count) {
      Matrix<double> block(side, count);
      if (tall) {
        block = rows.take(first, count).transpose();
      } else {
        rows.read({0, first, side, count}, block.data());
      }
      extend_root(root, block);
      check_cancelled(context);
    });
  });
  for (Index part = 1; part < std::ssize(roots); ++part)
    merge_roots(roots[0], roots[part], context);
  return std::move(roots[0]);
}

void merge_roots(Matrix<double>& root, const Matrix<double>& other, const Context& context) {
  for_each_step({0, root.rows(), 0}, rows_per_qr_update(root.rows()),
                [&](Index first, Index count) {
                  Matrix<double> block = other.middleCols(first, count);
                  extend_root(root, block);
                  check_cancelled(context);
                });
}

PcaSolver cheapest_solver(const Table& table, Index k, EigenMethod eigen_solver) {
  const Index side = std::min(table.rows, table.cols);
  const bool tall = table.rows >= table.cols;
  // Lanczos takes about 4 k + 100 vectors through the table twice, at a fraction of the usual rate.
  // The limits that follow from that are rules of thumb, as is that on the memory of a direct
  // solver: 16 MB, or an eighth of the table.
  const Index limit = table.sparse ? std::max<Index>(400, 6 * k)
                                   : (tall && table.suits_float ? 2 : 1) * (32 * k + 800);
  const bool bulky = 8 * side * side > std::max<Index>(1 << 24, table.stored / 8) && 16 * k < side;
  if ((side > limit || bulky) && eigen_solver != EigenMethod::dense) return PcaSolver::lanczos;
  return tall ? PcaSolver::covariance : PcaSolver::dual;
}

Axes principal_axes(const Table& table, Index k, const AxesOptions& options,
                    const Context& context) {
  require_memory(16 * static_cast<double>(k) * static_cast<double>(table.cols),
                 "The matrix of components", "Lower n_components.");
  return AxesSolver(table, k, options, context).solve();
}

Index significant_axes(const Axes& axes, const Moments& moments, Index n, bool single,
                       const Vector<double>& units) {
  // Four units in the last place of the input. Only an axis below a millionth of the largest square
  // is suspected of being that rounding.
  const double epsilon = single ? 0x1p-21 : 0x1p-50;
  for (Index c = 0; c < axes.squares.size(); ++c) {
    if (axes.squares(c) > 1e-6 * axes.squares(0)) continue;
    double rounding = 0;
    for (Index j = 0; j < axes.vectors.cols(); ++j) {
      const double weight = epsilon * axes.vectors(c, j) / (units.size() > 0 ? units(j) : 1);
      rounding += weight * weight * moments.squares(j) +
                  static_cast<double>(n) * std::pow(weight * moments.mean(j), 2);
    }
    if (axes.squares(c) <= rounding) return c;
  }
  return axes.squares.size();
}

Index resolved_in_float(const Vector<double>& variances) {
  if (variances.size() == 0) return 0;
  const double least = std::max(kResolvedInFloat * variances.maxCoeff(), 1e-40);
  Index count = 0;
  while (count < variances.size() && variances(count) > least) ++count;
  return count;
}

Precision precision_for(const Vector<double>& variances) {
  return variances.size() > 0 && resolved_in_float(variances) == variances.size() ? Precision::input
                                                                                  : Precision::full;
}

void warn_of_low_rank(Index rank, Index k, const Context& context) {
  if (rank >= k) return;
  warn(context, WarningKind::non_positive_eigenvalue, "X supports only ", rank, " of the ", k,
       " components, so the other columns of the result are zero. Lower n_components.");
}

Vector<double> standard_deviations(const Moments& moments, Index n) {
  Vector<double> deviations = (moments.squares / static_cast<double>(n - 1)).cwiseSqrt();
  for (double& deviation : deviations) deviation = deviation > 1e-150 ? deviation : 1;
  return deviations;
}

}  // namespace lowdim::detail
