#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"
#include "support.hpp"

// These tests link no BLAS, so they reach what stands in for it.
namespace lowdim::test {
namespace {

using namespace detail;

TEST_CASE_TEMPLATE("a product assigns, adds and subtracts in every layout", T, float, double) {
  for (const Index depth : {0, 1, 150}) {
    const Matrix<T> a = random_points<T>(11, 150, 0).leftCols(depth);
    const Matrix<T> b = random_points<T>(150, 101, 1).topRows(depth);
    const Matrix<T> a_stored = a.transpose(), b_stored = b.transpose();
    const Matrix<T> before = random_points<T>(11, 103, 2);
    Matrix<double> product = Matrix<double>::Zero(11, 101);
    if (depth > 0) product = widened(a).lazyProduct(widened(b));
    for (const Update update : {Update::assign, Update::add, Update::subtract}) {
      Matrix<double> expected = widened(before);
      if (update == Update::assign) expected.leftCols(101).setZero();
      expected.leftCols(101) += (update == Update::subtract ? -1 : 1) * product;
      for (const Operand<T>& left : {Operand<T>(a), transposed(a_stored)}) {
        for (const Operand<T>& right : {Operand<T>(b), transposed(b_stored)}) {
          Matrix<T> c = before;
          multiply_into(left, right, c.data(), c.cols(), update);
          CHECK(largest_difference(c, expected) < 100 * kEpsilon<T>);
        }
      }
    }
  }
}

TEST_CASE("the dense SVD finds known singular values, with zeros among them, at any scale") {
  const auto reflection = [](Index n) -> Matrix<double> {
    const Matrix<double> v = random_points<double>(1, n, n).normalized();
    return Matrix<double>::Identity(n, n) - 2 * v.transpose().lazyProduct(v);
  };
  const Matrix<double> identity = Matrix<double>::Identity(40, 40);
  Vector<double> values = Vector<double>::Zero(40);
  for (Index i = 0; i < 30; ++i) values(i) = std::pow(0.4, i);
  for (const Index cols : {40, 90}) {
    const Matrix<double> scaled = values.asDiagonal() * reflection(cols).topRows(40);
    const Matrix<double> a = reflection(40).lazyProduct(scaled);
    for (const double scale : {1e-200, 1.0, 1e200}) {
      const auto [left, found, right] = thin_svd(scale * a, {});
      const Matrix<double> weighted = (found / scale).asDiagonal() * right;
      CHECK(largest_difference(found / scale, values) < 1e-14);
      CHECK(largest_difference(left.transpose().lazyProduct(weighted), a) < 1e-13);
      CHECK(largest_difference(left.lazyProduct(left.transpose()), identity) < 1e-13);
      CHECK(largest_difference(right.lazyProduct(right.transpose()), identity) < 1e-13);
    }
  }
}

TEST_CASE("a root that is extended twice has the products of both blocks") {
  Matrix<double> x = random_points<double>(9, 25, 0), lower = Matrix<double>::Zero(9, 9);
  x.row(2).setZero();
  for (Matrix<double> block : {Matrix<double>(x.leftCols(5)), Matrix<double>(x.rightCols(20))}) {
    extend_root(lower, block);
  }
  CHECK(lower.isLowerTriangular(0));
  CHECK(largest_difference(lower.lazyProduct(lower.transpose()), x.lazyProduct(x.transpose())) <
        1e-13);
}

TEST_CASE("each reflection changes the sign of a determinant") {
  for (const Index n : {1, 2, 3, 20}) {
    Matrix<double> a = Matrix<double>::Identity(n, n);
    for (int count = 1; count <= 30; ++count) {
      const Matrix<double> v = random_points<double>(1, n, count).normalized();
      const Matrix<double> along = v.lazyProduct(a);
      a -= 2 * v.transpose().lazyProduct(along);
      CHECK(has_negative_determinant(a, {}) == (count % 2 == 1));
    }
  }
}

}  // namespace
}  // namespace lowdim::test
