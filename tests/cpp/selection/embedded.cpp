#include <vector>

#include "support.hpp"

namespace lowdim::test {
namespace {

TEST_CASE_TEMPLATE("the lasso balances its pulls against the penalty", T, float, double) {
  const Matrix<T> x = random_points<T>(37, 90, 0);
  const Matrix<double> y = widened(x.col(3)) - 2 * widened(x.col(50));
  const LassoPath path =
      lasso_path<T>(x, y, {.n_alphas = 20, .standardize = false, .tolerance = 1e-12});
  for (Index a = 0; a < 20; ++a) {
    Vector<double> residuals = y - widened(x) * path.coefficients.row(a).transpose();
    residuals.array() -= path.intercepts(a, 0);
    const Vector<double> pulls = widened(x).transpose() * residuals / (37 * path.alphas[a]);
    CHECK(pulls.cwiseAbs().maxCoeff() < 1 + 1e-6);
    CHECK(path.coefficients.row(a).dot(pulls) ==
          doctest::Approx(path.coefficients.row(a).cwiseAbs().sum()));
  }
  CHECK(lasso_selector<T>(x, y, {.n_features_to_select = 2}).selected == std::vector<Index>{50, 3});
  CHECK_THROWS_AS(lasso_selector<T>(x, y, {.folds = {{.train = {0, 37}, .test = {1}}}}),
                  InvalidArgument);
}

TEST_CASE_TEMPLATE("selection without labels passes over a copy", T, float, double) {
  Matrix<T> x = random_points<T>(40, 4, 1, 0.3);
  x.col(3) = x.col(0);
  const std::vector<Index> expected = {0, 1, 2};
  CHECK(greedy_selector<T>(x, {.n_features_to_select = 3}).selected == expected);
  std::vector<Index> pivots = pca_selector<T>(x, {.n_features_to_select = 3}).selected;
  std::ranges::sort(pivots);
  CHECK(pivots == expected);
}

}  // namespace
}  // namespace lowdim::test
