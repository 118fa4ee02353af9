// The one entry to the eigensolvers. It chooses among LAPACK, block Lanczos and Spectra, and checks
// what the last two return.
//
// LAPACK serves where n is small or k is near n. Block Lanczos is tried first where a block of
// vectors costs little more than one: for dense matrices, inverses and A'A. Spectra takes the rest,
// whatever block Lanczos could not finish, and everything if it is asked for by name.
//
// Spectra needs three kinds of help (seen with version 1.0.1).
// - Its result depends on the scale of the matrix, so the operator is scaled and shifted.
// - It can report success with wrong vectors, so each residual is computed here, from a product.
// - A single start vector misses copies of a repeated eigenvalue. So the pairs that pass are
//   locked and deflated, and it runs again, until the next eigenvalue is shown to be no larger.
// A'A and inverses are scaled anew in each round, or their small eigenvalues would drown in the
// rounding of the large ones. If no pair passes, the solver throws.

#include "linalg/eigen/eigenpairs.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/threads/inner_progress.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/inner_products.simd.hpp"
#include "linalg/krylov/block_lanczos.hpp"
#include "linalg/krylov/ritz.hpp"
#include "linalg/krylov/spectra.hpp"
#include "linalg/operators/operators.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// Added to an operator of norm about 1, so that every wanted eigenvalue lies well above the zeros
// that deflation leaves, and Spectra's relative tolerance becomes an absolute one. The estimate of
// the norm may be a third of the truth, so the shift must exceed 3.
constexpr double kShift = 4;
// Three digits: the least that is asked of a run, and enough to tell most eigenvalues apart.
constexpr double kRough = 1e-3;
// The error of a vector is its residual over the gap, so a run aims this far below the tolerance.
constexpr double kMargin = 100;

std::atomic<Index> spectra_pairs = 0;

// A smaller problem takes under a tenth of a second, often as one step of an iteration that reports
// its own progress.
void report_pairs(const Context& context, Index n, Index found, Index k) {
  if (n >= 1000) report_unless_nested(context, "eigenpairs", found, k);
}

// Finds pairs in rounds, each on the operator with the pairs so far deflated.
class DeflatingSolver {
 public:
  DeflatingSolver(const EigenProblem& problem, Index k, const EigenOptions& options,
                  const Context& context)
      : problem_(problem),
        options_(options),
        context_(context),
        n_(problem.op.rows),
        k_(k),
        found_(problem.excluded) {}

  Spectrum solve(bool dense) {
    if (!graded() && dense) return dense_pairs(k_);
    if (!dense && suits_blocks()) {
      if (std::optional<Spectrum> pairs = solve_in_blocks()) return std::move(*pairs);
    }
    // A round locks a pair or replaces one by a larger, so this limit is met only in a cycle.
    for (Index round = 0; round < 4 * k_ + 20; ++round) {
      const Index missing = k_ - locked_.values.size();
      if (round > 0) report_pairs(context_, n_, k_ - missing, k_);
      if (missing == 0 && dense) return locked_;
      if (round == 0 || graded()) measure_norm();
      if (is_multiple_of_identity()) {
        lock(rayleigh_pairs(random_.matrix(std::min(k_, room()), n_)));
        return locked_;
      }
      if (missing == 0 && nothing_larger_is_left()) return locked_;
      // Spectra needs one dimension to spare. The last vector of all is what the others leave.
      const Index count = std::clamp<Index>(missing, 1, dense ? room() : room() - 1);
      Index passed = lock_verified(dense ? dense_pairs(count).vectors
                                         : spectra_vectors(count, spectra_tolerance()));
      if (!dense) spectra_pairs += passed;
      if (passed == 0) passed = lock_verified(run_wide_block(count).pairs.vectors);
      if (passed == 0) break;
    }
    fail<NotConverged>(
        "The eigensolver found no answer that passes its check. Raise tol, or set the solver "
        "(eigen_solver in most estimators) to 'dense'. If the matrix is an operator of your own, "
        "check that it is symmetric.");
  }

  // Block Lanczos misses no copy of an eigenvalue, or says so, and so needs no further search.
  std::optional<Spectrum> solve_in_blocks() {
    if (!inverse()) {
      BlockResult block = graded() ? run_narrow_block() : run_wide_block(k_);
      return block.converged ? std::optional(std::move(block.pairs)) : std::nullopt;
    }
    while (locked_.values.size() < k_) {
      const BlockResult block = run_wide_block(k_ - locked_.values.size());
      if (!block.converged) return std::nullopt;
      lock(block.pairs);
    }
    return std::move(locked_);
  }

  SpectrumEdge edge() {
    measure_norm();
    const Matrix<double> vector =
        is_multiple_of_identity() ? Matrix<double>() : spectra_vectors(1, 1e-2 / kShift);
    return {rayleigh_pairs(vector.rows() > 0 ? vector : random_.matrix(1, n_)).values(0), norm_};
  }

 private:
  bool inverse() const { return problem_.kind == OperatorKind::inverse; }
  bool graded() const { return inverse() || problem_.kind == OperatorKind::gram; }
  double key(double value) const { return inverse() ? std::abs(value) : value; }
  Index room() const { return n_ - found_.rows(); }
  // The long sums of a product in double lose about twenty units in the last place.
  double rounding() const { return std::max(problem_.op.epsilon, 4e-15); }

  bool suits_blocks() const {
    if (options_.method == EigenMethod::spectra) return false;
    if (graded()) return !inverse() || k_ <= kMostInBlocks;
    return problem_.kind == OperatorKind::dense && options_.method == EigenMethod::automatic;
  }

  // The size that the error of a deflated product is relative to.
  double error_scale() const {
    if (problem_.kind == OperatorKind::gram) return std::sqrt(first_norm_) * std::sqrt(norm_);
    return inverse() ? norm_ : std::max(norm_, problem_.assumed_norm);
  }

  double spectra_tolerance() const {
    // Near a pole, an inverse magnifies the rounding of its matrix, and nothing finer is real.
    const double noise =
        inverse() ? std::max(1.0, kRough * norm_ * problem_.assumed_norm) : error_scale() / norm_;
    const double relative = std::max(rounding() * noise, options_.tolerance / kMargin);
    return std::min(kRough, relative / kShift);
  }

  Matrix<double> deflated(MatrixView<double> x, double divisor = 1, double shift = 0) const {
    check_cancelled(context_);
    Matrix<double> inside = x.eigen();
    project_out(found_, inside, context_);
    Matrix<double> y = problem_.op.apply(inside) / divisor + shift * inside;
    project_out(found_, y, context_);
    return y;
  }

  LinearOperator deflated_operator() const {
    return {n_, n_, [this](MatrixView<double> x) { return deflated(x); }};
  }

  // A graded spectrum falls steeply, so its power method needs half the steps.
  void measure_norm() {
    norm_ = estimate_norm(deflated_operator().apply, n_, graded() ? 4 : 8);
    first_norm_ = std::max(first_norm_, norm_);
  }

  // Whether all that is left is one eigenvalue, often zero, up to the rounding of a product and its
  // projections. Spectra breaks down there, and any vectors will do.
  bool is_multiple_of_identity() {
    return room() <= 1 || norm_ <= 4 * rounding() * error_scale() ||
           rayleigh_pairs(random_.matrix(1, n_)).residuals(0) <= 4 * rounding() * norm_;
  }

  Spectrum dense_pairs(Index count) const {
    Matrix<double> a = materialize(deflated_operator());
    if (!a.allFinite()) fail("A product with the matrix overflowed. Scale it down.");
    return dense_eigenpairs(std::move(a), count, context_);
  }

  BlockResult run_wide_block(Index count) {
    const BlockRun run{.count = count,
                       .inverse = inverse(),
                       .tolerance = inverse()
                                        ? std::max(kLeastResidual, options_.tolerance / kMargin)
                                        : options_.tolerance,
                       .rounding = rounding() / 2,
                       .asymmetry = residual_bound(problem_.op, options_),
                       .assumed_norm = inverse() ? 0 : error_scale()};
    return block_lanczos(problem_.op, found_, run, random_, context_);
  }

  // A run that needs a hundred cycles is stuck on a cluster of values, which deflation resolves.
  BlockResult run_narrow_block() const {
    const BlockRun run{.count = k_,
                       .max_cycles = std::min<Index>(options_.max_iterations, 100),
                       .tolerance = options_.tolerance,
                       .asymmetry = kTransformSlack * residual_bound(problem_.op, options_)};
    Random random(options_.seed);
    return block_lanczos(problem_.op, found_, run, random, context_);
  }

  Matrix<double> spectra_vectors(Index count, double tolerance) {
    // Spectra advises twice the count, and SciPy gives ARPACK at least 20. The wide gaps of an
    // inverse need fewer, and the narrow ones of a plain operator repay more.
    const Index least = inverse() ? 8 + count : graded() ? 20 : 32;
    const SpectraRun run{count, std::min(std::max(2 * count + 1, least), room()), inverse(),
                         tolerance, options_.max_iterations};
    require_memory(16.0 * static_cast<double>(n_) * static_cast<double>(run.subspace),
                   "The eigensolver", "Ask for fewer components or eigenvalues.");
    const auto scaled = [this](MatrixView<double> x) {
      return deflated(x, norm_, inverse() ? 0 : kShift);
    };
    std::optional<Matrix<double>> vectors = run_spectra(scaled, random_.matrix(1, n_), run);
    if (!vectors) {
      fail<NotConverged>("The eigensolver did not converge in ", options_.max_iterations,
                         " restarts. Raise max_iter or tol, or set the solver (eigen_solver in "
                         "most estimators) to 'dense'.");
    }
    return std::move(*vectors);
  }

  RitzPairs rayleigh_pairs(Matrix<double> vectors) {
    orthonormalize(found_, vectors, random_, context_);
    auto [values, residuals] = rayleigh_quotients(vectors, deflated(vectors));
    return {{std::move(values), std::move(vectors)}, std::move(residuals)};
  }

  // Keeps the leading vectors that pass, and counts them.
  Index lock_verified(Matrix<double> vectors) {
    if (vectors.rows() == 0) return 0;
    // One more product damps the errors along the far end of the spectrum, which hardly show in
    // the residual of an inverse but dominate that of the matrix.
    if (inverse()) vectors = deflated(vectors);
    const RitzPairs pairs = rayleigh_pairs(std::move(vectors));
    const double bound =
        inverse() ? kRough * norm_ : residual_bound(problem_.op, options_) * error_scale();
    // Values that would lose more than three digits, or five for the square that A'A is, wait for a
    // round that is scaled to them.
    const auto passes = [&](Index i) {
      return pairs.residuals(i) <= bound &&
             (!graded() || i == 0 || key(pairs.values(i)) >= (inverse() ? kRough : 1e-5) * norm_);
    };
    Index count = 0;
    while (count < pairs.values.size() && passes(count)) ++count;
    lock({pairs.values.head(count), pairs.vectors.topRows(count)});
    return count;
  }

  void lock(const Spectrum& pairs) {
    append_rows(locked_.vectors, pairs.vectors);
    locked_.values.conservativeResize(locked_.vectors.rows());
    locked_.values.tail(pairs.values.size()) = pairs.values;
    locked_ = leading_pairs(locked_, k_,
                            locked_.values.unaryExpr([this](double value) { return key(value); }));
    found_ = problem_.excluded;
    append_rows(found_, locked_.vectors);
  }

  // The next eigenvalue is needed only accurately enough to tell it from the last that was found.
  // A Ritz value can rest for a while on a lower one, so its residual must be far below the gap:
  // at 1e-5 of it, the start would have had to be all but orthogonal to what it missed.
  bool nothing_larger_is_left() {
    const double last = key(locked_.values(k_ - 1));
    const double tie =
        std::max(options_.tolerance * std::abs(last) / kMargin, 16 * rounding() * error_scale()) +
        (inverse() ? rounding() * problem_.assumed_norm * last * last : 0);
    for (double tolerance = kRough;;) {
      Matrix<double> vector = spectra_vectors(1, tolerance);
      if (vector.rows() == 0) vector = run_wide_block(1).pairs.vectors;
      const double gap = last - key(rayleigh_pairs(std::move(vector)).values(0));
      if (gap < -tie) return false;
      const double needed = std::max(spectra_tolerance(), 1e-5 * gap / norm_);
      if (tolerance <= needed) return true;
      tolerance = std::max(spectra_tolerance(), needed / 4);
    }
  }

  const EigenProblem& problem_;
  const EigenOptions options_;
  const Context& context_;
  const Index n_;
  const Index k_;
  Random random_{options_.seed};
  Spectrum locked_{{}, Matrix<double>(0, n_)};
  Matrix<double> found_;  // The excluded vectors, then the locked ones.
  double first_norm_ = 0;
  double norm_ = 0;
};

// a / scale. It is symmetric, so its rows serve as its columns, and are read in order.
LinearOperator scaled_matrix(const Matrix<double>& a, double scale, const Context& context) {
  const Index n = a.rows();
  const auto apply = [&a, &context, n, scale](MatrixView<double> x) {
    Matrix<double> y(x.rows(), n);
    const Matrix<double> scaled = x.eigen() / scale;
    parallel_for(context, {n, round_up(chunk_for(2 * n), 8)}, [&](Chunk rows) {
      y.middleCols(rows.begin, rows.end - rows.begin).setZero();
      simd::active<simd::InnerProductKernels<double>>().add_inner_products(
          {scaled.data(), x.rows(), n}, {&a(rows.begin, 0), rows.end - rows.begin, n}, n,
          &y(0, rows.begin), n);
    });
    return y;
  };
  return {n, n, apply};
}

}  // namespace

// LAPACK takes about a millisecond at 200 rows. Beyond a sixth of the pairs, the basis of an
// iteration is a good part of the whole space, and the work on it costs as much as LAPACK.
bool prefers_dense_solver(Index n, Index k, EigenMethod method) {
  if (method == EigenMethod::spectra) return false;
  if (method == EigenMethod::dense || k > n - 3) return true;
  return method == EigenMethod::automatic && (n <= 200 || k > n / 6);
}

// At 4000 rows LAPACK takes seconds and 128 MB, which is still better than an error.
bool may_fall_back_to_dense(Index n, EigenMethod method) {
  return method == EigenMethod::automatic && n <= 4000;
}

Spectrum largest_eigenpairs(const EigenProblem& problem, Index k, const EigenOptions& options,
                            const Context& context) {
  const Index n = problem.op.rows;
  const auto solve = [&](const EigenOptions& settings, bool dense) {
    report_pairs(context, n, 0, k);
    Spectrum pairs = DeflatingSolver(problem, k, settings, context).solve(dense);
    report_pairs(context, n, k, k);
    return pairs;
  };
  if (problem.kind == OperatorKind::inverse) return solve(options, false);
  if (prefers_dense_solver(n, k, options.method)) return solve(options, true);
  if (!may_fall_back_to_dense(n, options.method)) return solve(options, false);
  // Iterate for about as long as LAPACK would take. That is n / 3 dense products or so, and a
  // restart takes about 30. Other products are taken to cost a tenth as much.
  EigenOptions brief = options;
  brief.max_iterations =
      std::min(options.max_iterations, 10 + n / (problem.kind == OperatorKind::dense ? 100 : 10));
  try {
    return solve(brief, false);
  } catch (const NotConverged&) {
    return solve(options, true);
  }
}

Spectrum largest_eigenpairs(Matrix<double> a, Index k, EigenMethod method, const Context& context) {
  if (method == EigenMethod::automatic || prefers_dense_solver(a.rows(), k, method)) {
    const Index n = a.rows();
    report_pairs(context, n, 0, k);
    Spectrum pairs = dense_eigenpairs(std::move(a), k, context);
    report_pairs(context, n, k, k);
    return pairs;
  }
  return largest_eigenpairs({scaled_matrix(a, 1, context)}, k, resolve_options<double>({method}),
                            context);
}

Spectrum largest_gram_eigenpairs(Matrix<double> a, Index k, EigenMethod method, double tolerance,
                                 const Context& context) {
  const Index n = a.rows();
  const double scale = a.diagonal().maxCoeff();
  // Blocks pay once n is about twice their 4 k + 100 vectors. They stop where they have cost about
  // as much as LAPACK, which is after some n / 300 cycles.
  if (n >= 8 * k + 250 && scale > 0 &&
      (method == EigenMethod::automatic || method == EigenMethod::iterative)) {
    const EigenProblem gram{scaled_matrix(a, scale, context), OperatorKind::gram};
    const EigenOptions brief{.tolerance = tolerance, .max_iterations = 1 + n / 300};
    if (std::optional<Spectrum> pairs =
            DeflatingSolver(gram, k, brief, context).solve_in_blocks()) {
      pairs->values *= scale;
      return std::move(*pairs);
    }
  }
  return largest_eigenpairs(std::move(a), k, method, context);
}

Index pairs_found_by_spectra() { return spectra_pairs; }

SpectrumEdge estimate_edge(const LinearOperator& op, const Context& context) {
  return DeflatingSolver({op}, 1, {}, context).edge();
}

double estimate_norm(const LinearOperator::Product& apply, Index size, int steps) {
  Matrix<double> x = Random(1).matrix(1, size).normalized();
  double norm = 0;
  for (int step = 0; step < steps; ++step) {
    x = apply(x);
    if (!x.allFinite()) fail("A product with the matrix overflowed. Scale it down.");
    const double length = x.row(0).stableNorm();
    if (length == 0) break;
    norm = std::max(norm, length);
    x /= length;
  }
  return norm;
}

template <Real T>
EigenOptions resolve_options(EigenOptions options) {
  if (!(options.tolerance >= 0 && options.tolerance < 1)) {
    fail("The tolerance (tol) must be at least 0 and below 1, but is ", options.tolerance, ".");
  }
  require_in_range("The iteration limit (max_iter)", options.max_iterations, 1, PTRDIFF_MAX);
  // Four units in the last place of a float, or a little above the rounding of a product in double.
  if (options.tolerance == 0) options.tolerance = std::same_as<T, float> ? 4 * 0x1p-23 : 1e-14;
  return options;
}
template EigenOptions resolve_options<float>(EigenOptions);
template EigenOptions resolve_options<double>(EigenOptions);

double residual_bound(const LinearOperator& op, const EigenOptions& options) {
  return std::max({kLeastResidual, 100 * op.epsilon, options.tolerance});
}

}  // namespace lowdim::detail
