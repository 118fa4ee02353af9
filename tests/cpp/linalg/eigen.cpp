#include <numbers>

#include "core/rows.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/krylov/block_lanczos.hpp"
#include "linalg/operators/operators.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

TEST_CASE_TEMPLATE("the symmetric product equals a plain one", T, float, double) {
  const Context context;
  for (const Index n : {1, 11, 64, 77, 601}) {
    const Matrix<T> a =
        all_distances(random_points<T>(n, 3, n)).template cast<T>() + Matrix<T>::Identity(n, n);
    const Matrix<double> wide = widened(a), x = random_points<double>(11, n, 0);
    const auto product = [&](detail::Entry entry) {
      return detail::symmetric_operator<T>(a, entry, context).apply(x);
    };
    CHECK(largest_difference(product(detail::Entry::plain), x.lazyProduct(wide)) < 1e-12);
    CHECK(largest_difference(product(detail::Entry::squared), x.lazyProduct(wide.cwiseAbs2())) <
          1e-12);
  }
}

TEST_CASE_TEMPLATE("eigsh finds both copies of each eigenvalue of a ring", T, float, double) {
  const Index n = 300;
  Matrix<T> a = Matrix<T>::Zero(n, n);
  for (Index i = 0; i < n; ++i) a(i, (i + 1) % n) = a((i + 1) % n, i) = 1;
  const double next = 2 * std::cos(2 * std::numbers::pi / n);
  const Eigen::Vector3d top(2, next, next);
  const auto check = [&](const Eigenpairs<T>& pairs, double factor) {
    CHECK(largest_difference(pairs.values, factor * top) < std::max(1e-12, 2 * kEpsilon<T>));
  };
  const Csr<T> sparse = detail::to_sparse<T>(a);
  check(eigsh<T>(a, 3, {.solver = {.method = EigenMethod::dense}}), 1);
  check(eigsh<T>(a, 3, {.solver = {.method = EigenMethod::iterative}}), 1);
  const Index before = detail::pairs_found_by_spectra();
  check(eigsh<T>(a, 3, {.solver = {.method = EigenMethod::spectra}}), 1);
  CHECK(detail::pairs_found_by_spectra() >= before + 3);
  check(eigsh<T>(sparse, 3, {.which = Which::smallest}), -1);
  check(eigsh<T>(sparse, 3, {.sigma = 2}), 1);
  check(eigsh<T>(sparse, Matrix<T>(4 * Matrix<T>::Identity(n, n)), 3), 0.25);
  const Context context;
  check(eigsh<T>(detail::sparse_operator<T>(sparse, context), 3), 1);
}

TEST_CASE("block Lanczos finds the pairs, or says that it has not") {
  const Index n = 900, k = 12;
  // A diagonal matrix, with `skew` in one place beside the diagonal.
  const auto run = [&](const Vector<double>& diagonal, Index cycles, double skew = 0) {
    const auto apply = [&](MatrixView<double> x) {
      Matrix<double> y = x.eigen() * diagonal.asDiagonal();
      y.col(0) += skew * x.eigen().col(1);
      return y;
    };
    detail::Random random(0);
    const detail::BlockRun settings{
        .count = k, .max_cycles = cycles, .tolerance = 1e-12, .asymmetry = 1e-11};
    return detail::block_lanczos({n, n, apply}, {}, settings, random, {});
  };
  const auto check = [&](const Vector<double>& diagonal, Index cycles) {
    const auto [pairs, converged] = run(diagonal, cycles);
    REQUIRE(converged);
    CHECK(largest_difference(pairs.values, diagonal.head(k)) < 1e-13);
    CHECK(largest_difference(pairs.vectors * diagonal.asDiagonal(),
                             pairs.values.asDiagonal() * pairs.vectors) < 2e-12);
  };
  const Vector<double> even = Vector<double>::LinSpaced(n, 1, 0);
  const Vector<double> steep = Vector<double>::LinSpaced(n, 1, n).array().rsqrt().cube();
  Vector<double> repeated = steep;
  repeated.head(10).setOnes();

  check(steep, 0);
  check(steep, 1);
  check(even, 100);
  CHECK_FALSE(run(even, 1).converged);
  // Ten copies fit in a wide block, but not in a narrow one.
  check(repeated, 0);
  CHECK_FALSE(run(repeated, 100).converged);
  for (const Index cycles : {0, 100}) CHECK_FALSE(run(steep, cycles, 1e-8).converged);
}

TEST_CASE_TEMPLATE("svds reproduces a matrix of low rank", T, float, double) {
  const Matrix<T> a = random_points<T>(250, 3, 0).lazyProduct(random_points<T>(3, 230, 1));
  const auto [u, s, vt] = svds<T>(a, 4);
  CHECK(largest_difference(Matrix<T>(u * s.asDiagonal()).lazyProduct(vt), a) < 200 * kEpsilon<T>);
  CHECK(largest_difference(u.transpose().lazyProduct(u), Matrix<T>::Identity(4, 4)) <
        50 * kEpsilon<T>);
  CHECK(s(3) < 10 * kEpsilon<T> * s(0));
}

TEST_CASE("an operator that returns the wrong shape is refused") {
  const LinearOperator a{5, 5, [](MatrixView<double>) { return Matrix<double>(1, 4); }};
  CHECK_THROWS_AS(eigsh<double>(a, 1), InvalidArgument);
  CHECK_THROWS_AS(svds<double>(LinearOperator{5, 5}, 1), InvalidArgument);
}

}  // namespace
}  // namespace lowdim::test
