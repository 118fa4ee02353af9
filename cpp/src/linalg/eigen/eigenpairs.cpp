#include "linalg/eigen/eigenpairs.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <optional>

#include "core/checks.hpp"
#include "core/memory.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/krylov/block_krylov.hpp"
#include "linalg/krylov/spectra.hpp"
#include "linalg/operators/operators.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// Added to an operator of norm about 1, so that every wanted eigenvalue lies well above the zeros
// that deflation leaves, and Spectra's relative tolerance becomes an absolute one.
constexpr double kShift = 4;
constexpr double kRough = 1e-3;

std::atomic<Index> spectra_pairs = 0;

// Finds pairs in rounds, each on the operator with the pairs so far deflated.
class Guard {
 public:
  Guard(const EigenProblem& problem, Index k, const EigenOptions& options, const Context& context)
      : problem_(problem),
        options_(options),
        context_(context),
        n_(problem.op.rows),
        k_(k),
        found_(problem.excluded) {}

  Spectrum solve(bool dense) {
    if (!graded() && dense) return dense_pairs(k_);
    if (problem_.kind == OperatorKind::dense && options_.method == EigenMethod::automatic) {
      BlockResult block = run_block(k_);
      if (block.converged) return std::move(block.pairs);
    }
    if (inverse() && options_.method != EigenMethod::spectra && k_ <= kMostInBlocks &&
        solve_in_blocks())
      return std::move(locked_);
    for (Index round = 0; round < 4 * k_ + 20; ++round) {
      const Index missing = k_ - locked_.values.size();
      if (missing == 0 && dense) return locked_;
      if (round == 0 || graded()) measure_norm();
      if (is_uniform()) {
        lock(rayleigh_pairs(random_.matrix(std::min(k_, n_ - found_.rows()), n_)).pairs);
        return locked_;
      }
      if (missing == 0 && nothing_larger_is_left()) return locked_;
      // Spectra needs one dimension to spare. The last vector of all is what the others leave.
      const Index room = n_ - found_.rows();
      const Index count = std::clamp<Index>(missing, 1, dense ? room : room - 1);
      Index passed = lock_verified(dense ? dense_pairs(count).vectors : lanczos(count, tight()));
      if (!dense) spectra_pairs += passed;
      if (passed == 0) passed = lock_verified(run_block(count).pairs.vectors);
      if (passed == 0) break;
    }
    fail<NotConverged>("The eigensolver found no pairs that pass its check. The products may be ",
                       "inexact or not symmetric; try a larger tolerance or the dense solver.");
  }

  SpectrumEdge edge() {
    measure_norm();
    const Matrix<double> vector = is_uniform() ? Matrix<double>() : lanczos(1, 1e-2 / kShift);
    return {rayleigh_pairs(vector.rows() > 0 ? vector : random_.matrix(1, n_)).pairs.values(0),
            norm_};
  }

 private:
  struct Candidates {
    Spectrum pairs;
    Vector<double> residuals;
  };

  bool inverse() const { return problem_.kind == OperatorKind::inverse; }
  bool graded() const { return inverse() || problem_.kind == OperatorKind::gram; }
  double key(double value) const { return inverse() ? std::abs(value) : value; }
  double rounding() const { return std::max(problem_.op.epsilon, 4e-15); }

  // The size that the error of a deflated product is relative to.
  double error_scale() const {
    if (problem_.kind == OperatorKind::gram) return std::sqrt(first_norm_) * std::sqrt(norm_);
    return inverse() ? norm_ : std::max(norm_, problem_.assumed_norm);
  }

  // The tolerance for Spectra.
  double tight() const {
    // Near a pole, an inverse magnifies the rounding of its matrix, and nothing finer is real.
    const double noise =
        inverse() ? std::max(1.0, kRough * norm_ * problem_.assumed_norm) : error_scale() / norm_;
    const double relative = std::max(rounding() * noise, options_.tolerance / 100);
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

  void measure_norm() {
    norm_ = estimate_norm(deflated_operator().apply, n_, graded() ? 4 : 8);
    first_norm_ = std::max(first_norm_, norm_);
  }

  // Spectra breaks down where all that is left is one repeated eigenvalue, often zero.
  bool is_uniform() {
    return n_ - found_.rows() <= 1 || norm_ <= 4 * rounding() * error_scale() ||
           rayleigh_pairs(random_.matrix(1, n_)).residuals(0) <= 4 * rounding() * norm_;
  }

  Spectrum dense_pairs(Index count) const {
    Matrix<double> a = materialize(deflated_operator());
    if (!a.allFinite()) fail("A product with the matrix overflowed. Scale it down.");
    return dense_eigenpairs(std::move(a), count, context_);
  }

  BlockResult run_block(Index count) {
    const double tolerance =
        inverse() ? std::max(1e-11, options_.tolerance / 100) : options_.tolerance;
    const BlockRun run{count, inverse(), tolerance, rounding() / 2, inverse() ? 0 : error_scale()};
    return run_block_krylov(problem_.op, found_, run, random_, context_);
  }

  // A solve takes a block for the price of one vector, and a block needs no search for what it
  // might have missed.
  bool solve_in_blocks() {
    while (locked_.values.size() < k_) {
      const BlockResult block = run_block(k_ - locked_.values.size());
      if (!block.converged) return false;
      lock(block.pairs);
    }
    return true;
  }

  Matrix<double> lanczos(Index count, double tolerance) {
    const Index subspace = std::max<Index>(2 * count + 1, inverse()  ? 8 + count
                                                          : graded() ? 20
                                                                     : 32);
    const LanczosRun run{count, std::min(subspace, n_ - found_.rows()), inverse(), tolerance,
                         options_.max_iterations};
    require_memory(16.0 * static_cast<double>(n_) * static_cast<double>(run.subspace),
                   "The Lanczos basis", "Ask for fewer values.");
    const auto scaled = [this](MatrixView<double> x) {
      return deflated(x, norm_, inverse() ? 0 : kShift);
    };
    std::optional<Matrix<double>> vectors = run_lanczos(scaled, random_.matrix(1, n_), run);
    if (!vectors) {
      fail<NotConverged>("The eigensolver did not converge in ", options_.max_iterations,
                         " restarts. Allow more, raise the tolerance, or use the dense solver.");
    }
    return std::move(*vectors);
  }

  Candidates rayleigh_pairs(Matrix<double> vectors) {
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
    const auto [pairs, residuals] = rayleigh_pairs(std::move(vectors));
    const double bound =
        inverse() ? kRough * norm_ : residual_bound(problem_.op, options_) * error_scale();
    // Values far below the norm wait for a round that is scaled to them.
    const auto is_resolved = [&](Index i) {
      return !graded() || i == 0 || key(pairs.values(i)) >= (inverse() ? kRough : 1e-5) * norm_;
    };
    Index count = 0;
    while (count < residuals.size() && residuals(count) <= bound && is_resolved(count)) ++count;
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
  bool nothing_larger_is_left() {
    const double last = key(locked_.values(k_ - 1));
    const double margin =
        std::max(options_.tolerance * std::abs(last) / 100, 16 * rounding() * error_scale()) +
        (inverse() ? rounding() * problem_.assumed_norm * last * last : 0);
    for (double tolerance = kRough;;) {
      Matrix<double> vector = lanczos(1, tolerance);
      if (vector.rows() == 0) vector = run_block(1).pairs.vectors;
      const double gap = last - key(rayleigh_pairs(std::move(vector)).pairs.values(0));
      if (gap < -margin) return false;
      const double needed = std::max(tight(), 1e-5 * gap / norm_);
      if (tolerance <= needed) return true;
      tolerance = std::max(tight(), needed / 4);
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

}  // namespace

bool prefers_dense_solver(Index n, Index k, EigenMethod method) {
  if (method == EigenMethod::spectra) return false;
  if (method == EigenMethod::dense || k > n - 3) return true;
  return method == EigenMethod::automatic && (n <= 200 || k > n / 6);
}

bool may_fall_back_to_dense(Index n, EigenMethod method) {
  return method == EigenMethod::automatic && n <= 4000;
}

Spectrum largest_eigenpairs(const EigenProblem& problem, Index k, const EigenOptions& options,
                            const Context& context) {
  const Index n = problem.op.rows;
  const auto solve = [&](const EigenOptions& settings, bool dense) {
    return Guard(problem, k, settings, context).solve(dense);
  };
  if (problem.kind == OperatorKind::inverse) return solve(options, false);
  if (prefers_dense_solver(n, k, options.method)) return solve(options, true);
  if (!may_fall_back_to_dense(n, options.method)) {
    return solve(options, false);
  }
  // Iterate for about as long as the dense solver would take.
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
    return dense_eigenpairs(std::move(a), k, context);
  }
  return largest_eigenpairs({symmetric_operator<double>(a, Entry::plain, context)}, k,
                            resolve_options<double>({method}), context);
}

Index pairs_found_by_spectra() { return spectra_pairs; }

SpectrumEdge estimate_edge(const LinearOperator& op, const Context& context) {
  return Guard({op}, 1, {}, context).edge();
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
  if (options.tolerance == 0) options.tolerance = std::same_as<T, float> ? 4 * 0x1p-23 : 1e-14;
  return options;
}
template EigenOptions resolve_options<float>(EigenOptions);
template EigenOptions resolve_options<double>(EigenOptions);

double residual_bound(const LinearOperator& op, const EigenOptions& options) {
  return std::max({1e-11, 100 * op.epsilon, options.tolerance});
}

}  // namespace lowdim::detail
