#include "lowdim/linalg/eigsh.hpp"

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/pencil.hpp"
#include "linalg/operators/operators.hpp"
#include "linalg/sparse/factor.hpp"

namespace lowdim {
namespace {

using namespace detail;

template <Real T>
void require_symmetric_matrix(std::string_view name, const Samples<T>& m, const Context& context) {
  require_symmetric(name, m, require_valid(name, m, Entries::finite, context), context);
}

// x'(A y) = y'(A x) for random x and y.
void require_symmetric_operator(const LinearOperator& a) {
  const Matrix<double> x = Random(2).matrix(2, a.rows).rowwise().normalized();
  const Matrix<double> y = a.apply(x);
  const double mismatch = std::abs(x.row(0).dot(y.row(1)) - x.row(1).dot(y.row(0)));
  if (mismatch > std::max(1e-8, 100 * a.epsilon) * y.rowwise().stableNorm().maxCoeff()) {
    fail("The operator A must be symmetric, but x'Ay differs from y'Ax. See svds for others.");
  }
}

template <Real T>
Eigenpairs<T> solve(Pencil pencil, const Samples<T>* b, Index k, EigshOptions options,
                    const Context& context) {
  require_in_range("k", k, 1, pencil.a.rows, "the size of A");
  options.solver = resolve_options<T>(options.solver);
  if (b != nullptr) {
    require_symmetric_matrix("B", *b, context);
    if (b->rows() != pencil.a.rows) {
      fail("B must be as large as A (", pencil.a.rows, " rows), but has ", b->rows(), " rows.");
    }
    pencil.b = symmetric_sum(1, *b, 0, {}, context);
  }
  const Spectrum pairs = solve_pencil(pencil, k, options, context);
  const Vector<double> signs = conventional_signs<T>(pairs.vectors);
  Eigenpairs<T> result{pairs.values.cast<T>(),
                       (signs.asDiagonal() * pairs.vectors).transpose().cast<T>()};
  if (!result.values.allFinite()) fail("The eigenvalues of A overflow its type. Scale it down.");
  return result;
}

template <Real T>
Eigenpairs<T> solve_matrix(const Samples<T>& a, const Samples<T>* b, Index k,
                           const EigshOptions& options, const Context& context) {
  require_symmetric_matrix("A", a, context);
  const auto sum = [&](double alpha, double beta) {
    return symmetric_sum(alpha, a, beta, b != nullptr ? *b : Samples<T>(), context);
  };
  // An asymmetry at the level of rounding would keep the residuals from passing their check.
  const Samples<double> exact =
      a.is_sparse() ? symmetric_sum(1, a, 0, {}, context) : Samples<double>();
  const LinearOperator op = a.is_sparse() ? sparse_operator(exact.sparse(), context)
                                          : symmetric_operator(a.dense(), Entry::plain, context);
  return solve({.a = op, .sum = sum, .sparse = a.is_sparse()}, b, k, options, context);
}

template <Real T>
Eigenpairs<T> solve_operator(const LinearOperator& a, const Samples<T>* b, Index k,
                             const EigshOptions& options, const Context& context) {
  require_square("A", a.rows, a.cols);
  const LinearOperator op = checked_operator(a, context);
  require_symmetric_operator(op);
  return solve({.a = op}, b, k, options, context);
}

}  // namespace

template <class T>
Eigenpairs<T> eigsh(const Samples<T>& a, Index k, const EigshOptions& options,
                    const Context& context) {
  return solve_matrix<T>(a, nullptr, k, options, context);
}

template <class T>
Eigenpairs<T> eigsh(const Samples<T>& a, const Samples<T>& b, Index k, const EigshOptions& options,
                    const Context& context) {
  return solve_matrix(a, &b, k, options, context);
}

template <class T>
Eigenpairs<T> eigsh(const LinearOperator& a, Index k, const EigshOptions& options,
                    const Context& context) {
  return solve_operator<T>(a, nullptr, k, options, context);
}

template <class T>
Eigenpairs<T> eigsh(const LinearOperator& a, const Samples<T>& b, Index k,
                    const EigshOptions& options, const Context& context) {
  return solve_operator(a, &b, k, options, context);
}

void detail::describe(EigenOptions& options, Description& visit) {
  visit("eigen_solver", options.method, kEigenMethodWords);
  describe_eigen_limits(options, visit);
}

void detail::describe(EigshOptions& options, Description& visit) {
  visit("which", options.which, "largest smallest");
  visit("sigma", options.sigma);
  describe(options.solver, visit);
}

#define INSTANTIATE(T)                                                                           \
  template Eigenpairs<T> eigsh(const Samples<T>&, Index, const EigshOptions&, const Context&);   \
  template Eigenpairs<T> eigsh(const Samples<T>&, const Samples<T>&, Index, const EigshOptions&, \
                               const Context&);                                                  \
  template Eigenpairs<T> eigsh<T>(const LinearOperator&, Index, const EigshOptions&,             \
                                  const Context&);                                               \
  template Eigenpairs<T> eigsh(const LinearOperator&, const Samples<T>&, Index,                  \
                               const EigshOptions&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
