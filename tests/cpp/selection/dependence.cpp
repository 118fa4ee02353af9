#include "support.hpp"

namespace lowdim::test {
namespace {

template <Real T>
Matrix<double> doubly_centred_distances(const Matrix<T>& x) {
  Matrix<double> a = all_distances(x);
  for (auto row : a.rowwise()) row.array() -= row.mean();
  for (auto column : a.colwise()) column.array() -= column.mean();
  return a;
}

TEST_CASE_TEMPLATE("distance correlation follows its definition", T, float, double) {
  for (const Index width : {1, 3}) {
    const Matrix<T> x = random_points<T>(141, width, 0), y = x.cwiseAbs2();
    const Matrix<double> a = doubly_centred_distances(x), b = doubly_centred_distances(y);
    const double expected = std::sqrt(a.cwiseProduct(b).sum() / a.norm() / b.norm());
    CHECK(std::abs(distance_correlation<T>(x, y) - expected) < 1e-12);
    CHECK(distance_correlation_test<T>(x, y, {.count = 49}).p_value == 0.02);
  }
}

TEST_CASE_TEMPLATE("the columns that decide the classes are found", T, float, double) {
  const Matrix<T> x = random_points<T>(141, 5, 0);
  const Vector<T> mean = x.colwise().mean();
  std::vector<Index> sides(141), quadrants(141);
  Matrix<T> labels(141, 1);
  for (Index i = 0; i < 141; ++i) {
    sides[i] = x(i, 1) > mean(1);
    labels(i, 0) = static_cast<T>(quadrants[i] = sides[i] != (x(i, 3) > mean(3)));
  }
  CHECK(supervised_pca<T>(x, sides).components(0, 1) > 0.9);
  CHECK(bair_pca<T>(x, sides).selected[0] == 1);
  CHECK(select_by_supervised_pca<T>(x, sides).selected[0] == 1);

  const HsicSelection found = select_by_hsic<T>(x, quadrants, {.n_features_to_select = 2});
  CHECK(std::ranges::is_permutation(found.selected, std::vector<Index>{1, 3}));
  Matrix<double> kept = select_columns<T>(found, x).template cast<double>();
  for (auto column : kept.colwise())
    column = (column.array() - column.mean()).matrix().normalized();
  const Matrix<double> classes = labels.template cast<double>();
  const double direct = hsic<double>(
      kept, classes,
      {.kernel = {.gamma = 141 / 4.0}, .kernel_y = {KernelKind::delta}, .unbiased = true});
  CHECK(std::abs(found.hsic - direct) < 1e-13);
}

}  // namespace
}  // namespace lowdim::test
