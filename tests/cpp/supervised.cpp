#include "support.hpp"

using namespace lowdim;
using namespace lowdim::test;

TEST_CASE_TEMPLATE("the supervised projections find the one column that tells the classes", T,
                   float, double) {
  const Index n = 120;
  Matrix<T> x = random_points<T>(n, 4, /*seed=*/3);
  std::vector<Index> y(n);
  for (Index i = 0; i < n; ++i) {
    y[i] = i % 2;
    x(i, 2) = x(i, 2) / 10 + static_cast<T>(y[i]);
  }
  const auto share = [](const LinearMap<T>& model) {
    return model.components(0, 2) / model.components.row(0).norm();
  };
  const auto fisher = linear_discriminant<T>(x, y);
  CHECK(predict(fisher, x) == y);
  CHECK(share(fisher) > 0.99);
  CHECK(share(sliced_inverse_regression<T>(x, y)) > 0.99);
  CHECK(share(kernel_dimension_reduction<T>(x, y, {.n_components = 1})) > 0.99);
  CHECK(share(mcml<T>(x, {.classes = y})) > 0.99);
  CHECK(share(closed_form_metric<T>(x, {.classes = y})) > 0.99);

  const auto metric = xing_metric<T>(x, {.classes = y});
  CHECK(share(metric) > 0.99);
  const Matrix<double> gap = widened(x.row(0)) - widened(x.row(1)),
                       z = widened(transform(metric, x));
  CHECK((gap * metric_matrix(metric)).cwiseProduct(gap).sum() ==
        doctest::Approx((z.row(0) - z.row(1)).squaredNorm()));
  CHECK_THROWS_AS(xing_metric<T>(x, {}), InvalidArgument);
}
