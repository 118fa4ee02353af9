// The routes of `eigsh`, for A v = lambda B v.
//
// For an end of a sparse spectrum, the fill of the factor decides, which is known before any
// arithmetic. Matrices that factor cheaply tend to have tiny gaps between their eigenvalues, and
// get shift and invert. The shift is one that a successful Cholesky factorisation proves to lie
// outside the spectrum. Matrices that fill in tend to have wide gaps, and get Lanczos on the matrix
// itself.

#include "linalg/eigen/pencil.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "core/message.hpp"
#include "core/rows.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/krylov/ritz.hpp"
#include "linalg/operators/operators.hpp"
#include "linalg/sparse/factor.hpp"

namespace lowdim::detail {
namespace {

using Product = LinearOperator::Product;

// How far a shift is moved, relative to the norm, so that it is never exactly an eigenvalue. A
// factor keeps about six digits at this distance.
constexpr double kNudge = 1e-10;

Cholesky factor_b(const Samples<double>& b, const Context& context) {
  if (b.rows() == 0) {
    const auto same = [](MatrixView<double> x) -> Matrix<double> { return x.eigen(); };
    return {same, same, same, same, same};
  }
  std::optional<Cholesky> factor = cholesky(b, 0, plan_factor(b, context), context);
  if (!factor) fail("B must be positive definite, but its Cholesky factorisation failed.");
  return std::move(*factor);
}

double gershgorin_upper_bound(const Samples<double>& m) {
  double bound = -HUGE_VAL;
  for (Index i = 0; i < m.rows(); ++i) {
    double sum = 0;
    for_each_entry(m, i, [&](Index j, double value) { sum += j == i ? value : std::abs(value); });
    bound = std::max(bound, sum);
  }
  return bound;
}

// With B = L L' and y = L'v, the wanted pairs are the largest of C = sign * inv(L) A inv(L').
class PencilSolver {
 public:
  PencilSolver(const Pencil& pencil, Index k, const EigshOptions& options, const Context& context)
      : pencil_(pencil),
        options_(options.solver),
        context_(context),
        k_(k),
        sign_(options.which == Which::smallest && !options.sigma ? -1 : 1),
        b_(factor_b(pencil.b, context)) {}

  Spectrum at_the_end() const {
    if (!pencil_.sparse || is_small()) return direct(k_, options_);
    // The top of a spectrum is usually well spread. Then twenty restarts suffice, with no factor.
    if (sign_ > 0) {
      EigenOptions brief = options_;
      if (brief.method == EigenMethod::automatic) brief.method = EigenMethod::iterative;
      brief.max_iterations = std::min<Index>(brief.max_iterations, 20);
      try {
        return direct(k_, brief);
      } catch (const NotConverged&) {
        return by_the_cheaper_route();
      }
    }
    return by_the_cheaper_route();
  }

  Spectrum nearest_to(double sigma) const {
    const Spectrum pairs = is_small() ? direct(n_, options_) : around(sigma);
    return leading_pairs(pairs, k_, -(pairs.values.array() - sigma).abs());
  }

 private:
  bool is_small() const { return prefers_dense_solver(n_, k_, options_.method); }

  LinearOperator standard_form() const {
    const auto apply = [this](MatrixView<double> y) -> Matrix<double> {
      if (pencil_.b.rows() == 0) return sign_ * pencil_.a.apply(y);
      return sign_ * b_.solve_lower(pencil_.a.apply(b_.solve_upper(y)));
    };
    return {n_, n_, apply, {}, pencil_.a.epsilon};
  }

  Spectrum direct(Index k, const EigenOptions& options) const {
    const bool dense = pencil_.sum && !pencil_.sparse;
    const Spectrum pairs = largest_eigenpairs(
        {standard_form(), dense ? OperatorKind::dense : OperatorKind::plain}, k, options, context_);
    return {sign_ * pairs.values, b_.solve_upper(pairs.vectors)};
  }

  Spectrum by_the_cheaper_route() const {
    const Samples<double> pattern = pencil_.sum(1, 1);
    const FrontTree plan = plan_factor(pattern, context_);
    // A step of Lanczos is a product and a pass over about 30 basis vectors. A factor is worth some
    // thousand steps, and its dense arithmetic runs about ten times as fast as theirs.
    const auto product_cost = static_cast<double>(stored_entries(pattern) + 30 * n_);
    if (plan.operations > 10000 * product_cost) return direct(k_, options_);

    // A shift lies beyond the spectrum exactly if shift B - sign A has a Cholesky factor.
    const SpectrumEdge edge = estimate_edge(standard_form(), context_);
    if (edge.norm == 0) return direct(k_, options_);
    std::vector<double> shifts = {0};
    if (pencil_.b.rows() == 0) shifts.push_back(gershgorin_upper_bound(pencil_.sum(sign_, 0)));
    // From a fifth of the error that the estimate may have, by fours, to well beyond the norm.
    for (int step = 0; step < 8; ++step) {
      shifts.push_back(edge.value + std::ldexp(2e-3 * edge.norm, 2 * step));
    }
    std::ranges::sort(shifts);
    for (double shift : shifts) {
      shift += kNudge * edge.norm;
      if (shift <= edge.value) continue;
      const auto factor =
          cholesky(pencil_.sum(-sign_ / edge.norm, shift / edge.norm), 0, plan, context_);
      if (!factor) continue;
      return inverted(factor->solve);
    }
    return direct(k_, options_);
  }

  Spectrum around(double sigma) const {
    const double norm = estimate_norm(standard_form().apply, n_);
    if (norm == 0) return direct(k_, options_);
    const FrontTree plan = plan_factor(pencil_.sum(1, 1), context_);
    // Moving the shift could change which eigenvalues are nearest, so it starts at rounding.
    for (const double nudge : {1e-14, 1e-12, kNudge}) {
      const auto solve = lu_inverse(pencil_.sum(1 / norm, nudge - sigma / norm), plan, context_);
      try {
        if (solve) return inverted(*solve);
      } catch (const NotConverged&) {
        if (nudge == kNudge) throw;
      }
    }
    fail<NotConverged>("A - sigma B could not be factorised. Choose another sigma.");
  }

  // `solve` inverts a shifted matrix that has been scaled to a norm of about 1.
  Spectrum inverted(const Product& solve) const {
    const auto apply = [&](MatrixView<double> y) {
      if (pencil_.b.rows() == 0) return solve(y);
      return b_.times_upper(solve(b_.times_lower(y)));
    };
    // The eigenvalues are tiny beside the norm, so even float input gets the full accuracy.
    EigenOptions exact = options_;
    exact.tolerance = std::min(exact.tolerance, 1e-12);
    const Spectrum pairs =
        largest_eigenpairs({{n_, n_, apply}, OperatorKind::inverse, 1}, k_, exact, context_);

    const LinearOperator c = standard_form();
    const auto [values, residuals] = rayleigh_quotients(pairs.vectors, c.apply(pairs.vectors));
    const double residual = residuals.maxCoeff();
    if (!(residual <= kTransformSlack * residual_bound(c, options_) * estimate_norm(c.apply, n_))) {
      fail<NotConverged>(
          "The eigenvectors could not be found accurately enough: their residual is ", residual,
          ", as the matrix is badly conditioned. Set the solver to 'dense'.");
    }
    const Spectrum sorted = leading_pairs({values, pairs.vectors}, k_, values);
    return {sign_ * sorted.values, b_.solve_upper(sorted.vectors)};
  }

  const Pencil& pencil_;
  const EigenOptions& options_;
  const Context& context_;
  const Index n_ = pencil_.a.rows;
  const Index k_;
  const double sign_;
  const Cholesky b_;
};

}  // namespace

Spectrum solve_pencil(const Pencil& pencil, Index k, const EigshOptions& options,
                      const Context& context) {
  if (options.sigma && !std::isfinite(*options.sigma)) fail("sigma must be finite.");
  if (options.sigma && !pencil.sum) {
    fail("sigma needs a matrix to factorise, but A is an operator. Pass A dense or sparse.");
  }
  const auto solve = [&](const EigshOptions& settings) {
    const PencilSolver solver(pencil, k, settings, context);
    return settings.sigma ? solver.nearest_to(*settings.sigma) : solver.at_the_end();
  };
  try {
    return solve(options);
  } catch (const NotConverged&) {
    if (!may_fall_back_to_dense(pencil.a.rows, options.solver.method)) throw;
    EigshOptions dense = options;
    dense.solver.method = EigenMethod::dense;
    return solve(dense);
  }
}

}  // namespace lowdim::detail
