// The lowest eigenpairs of the graph methods. They know one null vector, which is projected out.
// Dropping "the first" vector instead would go wrong where the next eigenvalue is zero to rounding.
//
// The route depends on the matrix.
// - The Laplacian of a deep, narrow graph, such as a surface, has tiny gaps between its eigenvalues
//   and a sparse factor. It gets shift and invert.
// - That of a shallow, wide graph, such as images, has wide gaps and would fill in. A Chebyshev
//   polynomial takes the place of the inverse.
// - A sum of patches always has tiny gaps, and always gets shift and invert.
// - For standard LLE, (I - W)'(I - W), we factor I - W itself, with one entry raised. That has a
//   third of the fill and the root of the condition. It needs a single closed group in the directed
//   graph, since each such group adds a null vector.

#include "linalg/eigen/lowest.hpp"

#include <algorithm>
#include <cmath>

#include "core/message.hpp"
#include "core/rows.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/krylov/ritz.hpp"
#include "linalg/operators/chebyshev.hpp"
#include "linalg/operators/operators.hpp"
#include "linalg/sparse/factor.hpp"
#include "linalg/sparse/multifrontal.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

Matrix<double> constant_row(Index n) { return Matrix<double>::Constant(1, n, 1 / std::sqrt(n)); }

double largest_row_sum(const CsrView<double>& m, const Context& context) {
  Vector<double> sums(m.rows);
  parallel_for(context, {m.rows, 2048}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      const Index first = m.offsets[i];
      sums(i) = Vector<double>::Map(m.values.data() + first, m.offsets[i + 1] - first).lpNorm<1>();
    }
  });
  return sums.maxCoeff();
}

// The values of the vectors in the matrix itself, or nothing if a residual is too large.
Spectrum checked_pairs(const LinearOperator& op, double norm, Matrix<double> vectors,
                       const EigenOptions& options) {
  const auto [values, residuals] = rayleigh_quotients(vectors, op.apply(vectors));
  if (!(residuals.maxCoeff() <= kTransformSlack * residual_bound(op, options) * norm)) return {};
  return leading_pairs({values, std::move(vectors)}, values.size(), -values);
}

Spectrum lowest_by_products(const Semidefinite& problem, Index k, const EigenOptions& options,
                            const Context& context) {
  // The null vector is deflated to zero, which a shift a little above the norm puts below the rest.
  const double shift = 1.125 * problem.norm;
  const auto flipped = [&](MatrixView<double> x) -> Matrix<double> {
    return shift * x.eigen() - problem.op.apply(x);
  };
  // The tolerance is relative to an eigenvalue, and the shift has made those about a thousand
  // times as large.
  EigenOptions strict = options;
  strict.tolerance = std::max(1e-14, options.tolerance * 1e-3);
  const Spectrum top =
      largest_eigenpairs({{problem.op.rows, problem.op.rows, flipped},
                          problem.sparse ? OperatorKind::plain : OperatorKind::dense,
                          0,
                          problem.null_vector},
                         k, strict, context);
  return {shift - top.values.array(), top.vectors};
}

// Empty if no filter suits, or it does not converge soon. It pays only for blocks of vectors.
Spectrum lowest_by_filter(const Semidefinite& problem, const CsrView<double>& m, Index k,
                          EigenOptions options, const Context& context) {
  if (k > kMostInBlocks || options.method == EigenMethod::spectra) return {};
  const auto filter = lowpass_filter(m, problem.norm, problem.null_vector, k, context);
  if (!filter) return {};
  options.max_iterations = 1;
  try {
    const EigenProblem filtered{
        {m.rows, m.rows, filter}, OperatorKind::inverse, 0, problem.null_vector};
    return checked_pairs(problem.op, problem.norm,
                         largest_eigenpairs(filtered, k, options, context).vectors, options);
  } catch (const NotConverged&) {
    return {};
  }
}

Spectrum lowest_by_factor(const Semidefinite& problem, const Samples<double>& m,
                          const FrontTree& plan, Index k, const EigenOptions& options,
                          const Context& context) {
  // The least shift that rounding allows separates the smallest eigenvalues best. These run from
  // the rounding of a double to that of a float, in which the entries may have been computed.
  bool factored = false;
  for (const double shift : {1e-14, 1e-12, 1e-10, 1e-7}) {
    const std::optional<Cholesky> factor = cholesky(m, shift * problem.norm, plan, context);
    if (!factor) continue;
    factored = true;
    const EigenProblem inverse{{m.rows(), m.rows(), factor->solve},
                               OperatorKind::inverse,
                               problem.norm,
                               problem.null_vector};
    Spectrum pairs =
        checked_pairs(problem.op, problem.norm,
                      largest_eigenpairs(inverse, k, options, context).vectors, options);
    if (pairs.values.size() > 0) return pairs;
  }
  if (!factored) fail("The matrix must be positive semidefinite, but has a negative eigenvalue.");
  fail<NotConverged>(
      "The smallest eigenvectors could not be found accurately enough. Raise tol, or set the "
      "solver (eigen_solver in most estimators) to 'dense'.");
}

// A rough count of operations. A step of Lanczos takes a product and two passes over about 30 basis
// vectors, so 60 for each row. The gaps shrink as the square of the graph's depth and the steps
// grow as their root, taken as 28 for each level and 2 more for each pair. A factor ends with a
// dense matrix about as large as the widest level w. That is w^3 / 3 operations at some seven times
// the rate of sparse ones, so w^3 / 20. Timed on uniform clouds in 3 to 6 dimensions, this leans
// about tenfold toward the factor. That is the safe side, as only an iteration can stall on a small
// gap.
bool is_cheaper_to_iterate(const Adjacency& graph, Index k) {
  const double step = static_cast<double>(std::ssize(graph.heads) + 60 * graph.size());
  const double steps = static_cast<double>(graph.depth * (28 + 2 * k));
  return std::pow(graph.widest, 3) / 20 > steps * step;
}

Spectrum lowest_by_best_route(const Semidefinite& problem, Index k, const EigenOptions& options,
                              const Context& context) {
  const auto iterate = [&](Index restarts) -> Spectrum {
    EigenOptions brief = options;
    brief.max_iterations = std::min(restarts, options.max_iterations);
    try {
      return lowest_by_products(problem, k, brief, context);
    } catch (const NotConverged&) {
      return {};
    }
  };
  if (!problem.sparse) {
    // Ten restarts are about 300 products, the price of a dense factor of a few thousand rows.
    if (Spectrum pairs = iterate(10); pairs.values.size() > 0) return pairs;
    const Samples<double> m = problem.matrix();
    return lowest_by_factor(problem, m, plan_factor(m, context), k, options, context);
  }
  const Samples<double> m = problem.matrix();
  Adjacency graph = make_adjacency(m.sparse(), {}, context);
  if (!problem.tiny_gaps && is_cheaper_to_iterate(graph, k)) {
    if (Spectrum pairs = lowest_by_filter(problem, m.sparse(), k, options, context);
        pairs.values.size() > 0)
      return pairs;
    // A restart is about 30 steps, so this allows several times what the model expects.
    if (Spectrum pairs = iterate(40 + 8 * graph.depth); pairs.values.size() > 0) return pairs;
  }
  return lowest_by_factor(problem, m, plan_fronts(std::move(graph), context), k, options, context);
}

}  // namespace

Spectrum lowest_eigenpairs(const Semidefinite& problem, Index k, const EigenOptions& options,
                           const Context& context) {
  const Index n = problem.op.rows;
  try {
    if (!prefers_dense_solver(n - 1, k, options.method))
      return lowest_by_best_route(problem, k, options, context);
  } catch (const NotConverged&) {
    if (!may_fall_back_to_dense(n, options.method)) throw;
  }
  EigenOptions dense = options;
  dense.method = EigenMethod::dense;
  return lowest_by_products(problem, k, dense, context);
}

Spectrum lowest_eigenpairs(const Csr<double>& m, Index k, const EigenOptions& options,
                           const Context& context) {
  const double norm = largest_row_sum(m, context);
  const Semidefinite problem{sparse_operator<double>(m, context),
                             [&] { return Samples<double>(m); },
                             true,
                             constant_row(m.rows),
                             norm > 0 ? norm : 1,
                             true};
  return lowest_eigenpairs(problem, k, options, context);
}

// With G = A + e e' and q the left null vector of A, the pseudo-inverse of A'A is
// centre * inv(G) * (project off q) * inv(G') * centre.
Spectrum lowest_of_square(Csr<double> a, Index anchor, Index k, const EigenOptions& options,
                          const Context& context) {
  const Index n = a.rows;
  Csr<double> mirror = transpose<double>(a, context);
  const FrontTree plan = plan_fronts(make_adjacency(a, mirror, context), context);
  const auto diagonal = [&](Csr<double>& m) -> double& {
    return m.values[std::find(m.indices.begin() + m.offsets[anchor], m.indices.end(), anchor) -
                    m.indices.begin()];
  };
  std::optional<LuTriangles> lu;
  Matrix<double> q;
  for (int attempt = 0; attempt < 2; ++attempt) {
    const double original = diagonal(a);
    diagonal(a) = diagonal(mirror) = original + 1;
    lu.reset();
    lu = factor_lu(a, mirror, plan, context);
    diagonal(a) = diagonal(mirror) = original;
    if (!lu) return {};
    q.setZero(1, n);
    q(0, anchor) = 1;
    q = Triangle::solve(&lu->upper, &lu->lower, q, context);
    // Projecting q off cancels as many digits as q exceeds its entry at the anchor, which is 1.
    // Beyond five, the largest entry becomes the anchor.
    if (q.row(0).cwiseAbs().maxCoeff(&anchor) < 1e5) break;
    if (attempt == 1 || !q.allFinite()) return {};
  }
  q.normalize();

  const auto inverse = [&](MatrixView<double> x) {
    Matrix<double> y = Triangle::solve(&lu->upper, &lu->lower, x, context);
    project_out(q, y, context);
    return Triangle::solve(&lu->lower, &lu->upper, y, context);
  };
  const LinearOperator forward = sparse_operator<double>(a, context);
  const LinearOperator backward = sparse_operator<double>(mirror, context);
  const auto square = [&](MatrixView<double> x) { return backward.apply(forward.apply(x)); };
  const EigenProblem problem{{n, n, inverse}, OperatorKind::inverse, 0, constant_row(n)};
  Spectrum top;
  try {
    top = largest_eigenpairs(problem, k, options, context);
  } catch (const NotConverged&) {
    return {};
  }
  // With a singular value below 1e-13, A is singular to rounding and the other values are noise.
  if (!(top.values(0) < 1e26)) return {};
  const double norm = largest_row_sum(a, context) * largest_row_sum(mirror, context);
  Spectrum pairs = checked_pairs({n, n, square}, norm, std::move(top.vectors), options);
  if (pairs.values.size() == 0) return pairs;
  const Vector<double> values = forward.apply(pairs.vectors).rowwise().squaredNorm();
  return leading_pairs({values, std::move(pairs.vectors)}, k, -values);
}

Matrix<double> pseudo_inverse(const Csr<double>& m, double ridge, const Context& context) {
  const auto n = static_cast<double>(m.rows);
  require_memory(16 * n * n, "The kernel and its factor", "Use fewer rows.");
  Matrix<double> a = to_dense<double>(m);
  // Raising the eigenvalue of the constant to a typical one makes the matrix definite.
  const double typical = a.trace() / n;
  a.array() += typical / n;
  a.diagonal().array() += ridge * typical;
  Matrix<double> inverse = Matrix<double>::Identity(m.rows, m.rows);
  // A condition beyond 1e13 leaves three digits, and means a further null vector.
  if (!solve_positive(a, inverse, context) || !(inverse.trace() * typical < 1e13)) return {};
  inverse.array() -= 1 / ((1 + ridge) * typical * n);
  for (Index i = 0; i < m.rows; ++i) {
    for (Index j = 0; j < i; ++j)
      inverse(i, j) = inverse(j, i) = (inverse(i, j) + inverse(j, i)) / 2;
  }
  return inverse;
}

}  // namespace lowdim::detail
