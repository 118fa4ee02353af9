#include "core/row_builder.hpp"
#include "core/rows.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/operators/operators.hpp"
#include "linalg/sparse/factor.hpp"
#include "linalg/sparse/multifrontal.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

using namespace detail;

// Each row links to the next and to a few random ones within `reach`.
Csr<double> random_links(Index n, Index reach, double diagonal) {
  return build_rows(n, n, 4, {}, [=](Index i, RowBuilder& row) {
    Random random(i);
    row.add(i, diagonal);
    row.add((i + 1) % n, 1);
    for (int link = 0; link < 3; ++link)
      row.add((i + random.below(reach)) % n, random.uniform() - 0.5);
  });
}

TEST_CASE("LU solves with the matrix and its transpose, also with nothing on the diagonal") {
  const Context context;
  for (const auto& [n, reach] : {std::pair<Index, Index>{1, 1}, {9, 9}, {700, 700}, {9000, 30}}) {
    const Csr<double> a = random_links(n, reach, 0), mirror = transpose<double>(a, context);
    const FrontTree plan = plan_fronts(make_adjacency(a, mirror, context), context);
    const std::optional<LuTriangles> lu = factor_lu(a, mirror, plan, context);
    CHECK(lu.has_value());
    if (!lu) continue;
    const Matrix<double> b = random_points<double>(11, n, 1);
    const Matrix<double> x = Triangle::solve(&lu->lower, &lu->upper, b, context);
    const Matrix<double> y = Triangle::solve(&lu->upper, &lu->lower, b, context);
    const LinearOperator op = sparse_operator<double>(a, context);
    CHECK(largest_difference(op.apply(x), b) < 1e-11 * x.cwiseAbs().maxCoeff());
    CHECK(largest_difference(op.apply_transposed(y), b) < 1e-11 * y.cwiseAbs().maxCoeff());
  }
}

TEST_CASE("Cholesky's triangles multiply back, and an indefinite matrix has none") {
  const Context context;
  for (const auto& [n, reach] : {std::pair<Index, Index>{5, 5}, {700, 700}, {9000, 30}}) {
    const Samples<double> m = symmetric_sum<double>(
        1, transpose<double>(random_links(n, reach, 0), context), 9, {}, context);
    const FrontTree plan = plan_factor(m, context);
    const Cholesky factor = cholesky(m, 0, plan, context).value_or(Cholesky());
    REQUIRE(factor.solve);
    const Matrix<double> x = random_points<double>(3, n, 1);
    const Matrix<double> b = sparse_operator(m.sparse(), context).apply(x);
    CHECK(largest_difference(factor.times_lower(factor.times_upper(x)), b) < 1e-13);
    CHECK(largest_difference(factor.solve_upper(factor.solve_lower(b)), x) < 1e-14);
    CHECK(largest_difference(factor.solve(b), x) < 1e-14);
    CHECK_FALSE(cholesky(m, -9, plan, context));
  }
}

TEST_CASE("a dense positive system is solved in place") {
  for (const Index n : {1, 7, 33, 300}) {
    const Matrix<double> points = random_points<double>(n, 4, n),
                         x = random_points<double>(n, 13, 0);
    Matrix<double> a = kernel_matrix<double>(points) + Matrix<double>::Identity(n, n);
    Matrix<double> b = a * x;
    REQUIRE(solve_positive(a, b, {}));
    CHECK(largest_difference(b, x) < 1e-12);
  }
}

}  // namespace
}  // namespace lowdim::test
