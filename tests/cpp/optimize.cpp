#include <doctest/doctest.h>

#include <cmath>

#include "optimize/lbfgs.hpp"

namespace {

using lowdim::Index;
using lowdim::detail::Lbfgs;
using Point = lowdim::Vector<double>;

// Rosenbrock's valley, whose minimum is at (1, 1).
Lbfgs::Result descend_valley(Point& x, double tolerance, Index max_steps) {
  const auto value = [](const Point& at) {
    return 100 * std::pow(at(1) - at(0) * at(0), 2) + std::pow(1 - at(0), 2);
  };
  const auto gradient = [&] {
    const double gap = x(1) - x(0) * x(0);
    return Point{{-400 * x(0) * gap - 2 * (1 - x(0)), 200 * gap}};
  };
  const auto line_search = [&](const Point& direction, double slope) {
    const double length = lowdim::detail::backtrack(
        value(x), slope, [&](double step) { return value(x + step * direction); });
    x += length * direction;
    return length;
  };
  return Lbfgs().minimize({gradient, line_search, [&] { return gradient().norm() < tolerance; }},
                          max_steps);
}

}  // namespace

TEST_CASE("L-BFGS follows a curved valley, and says why it ends") {
  Point x{{-0.5, -1}};
  CHECK(descend_valley(x, 1e-8, 3).status == Lbfgs::Status::out_of_steps);
  // Steepest descent would need thousands of steps.
  CHECK(descend_valley(x, 1e-8, 100).status == Lbfgs::Status::stopped);
  CHECK((x.array() - 1).abs().maxCoeff() < 1e-7);
  CHECK(descend_valley(x, 0, 100).status == Lbfgs::Status::stalled);
}
