#include <cmath>
#include <vector>

#include "support.hpp"

namespace lowdim::test {
namespace {

TEST_CASE("maximum_variance_unfolding straightens a bent chain") {
  const Index n = 12;
  Matrix<double> x(n, 2);
  for (Index i = 0; i < n; ++i) {
    const double angle = 0.4 * static_cast<double>(i);
    x.row(i) << std::cos(angle), std::sin(angle);
  }
  const double link = (x.row(1) - x.row(0)).norm();
  const auto model = maximum_variance_unfolding<double>(
      x, {.n_components = 1, .radius = 1.5 * link, .edges = EdgeRule::equality});
  CHECK(model.report.objective ==
        doctest::Approx(link * link * n * (n * n - 1) / 12).epsilon(1e-3));
  CHECK(model.report.violation < 1e-3);
}

TEST_CASE("fit_actions recovers a planted motion, and plan_actions repeats it") {
  Matrix<double> turn(2, 2), points(8, 2);
  turn << std::cos(0.5), std::sin(0.5), -std::sin(0.5), std::cos(0.5);
  points.row(0) << 1, 2;
  for (Index t = 1; t < 8; ++t) points.row(t) = (points.row(t - 1) * turn).array() + 3;
  const ActionOperators operators = fit_actions(points, std::vector<Index>(7, 0));
  CHECK((operators.rotations - turn).norm() < 1e-3);
  const std::span<const double> start(&points(1, 0), 2), goal(&points(5, 0), 2);
  CHECK(plan_actions(operators, start, goal).actions == std::vector<Index>(4, 0));
  CHECK_THROWS_AS(predict_path(operators, start, std::vector<Index>{1}), InvalidArgument);
}

}  // namespace
}  // namespace lowdim::test
