#include "statistics/tail_areas.hpp"

#include <cmath>
#include <utility>

namespace lowdim::detail {
namespace {

// std::lgamma writes to a global.
double log_of_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

// first + a1 / (b1 + a2 / (b2 + ...)) for term(i) = (ai, bi), by Lentz's method. The fractions here
// need about as many terms as the root of their parameters.
template <class Term>
double continued_fraction(double first, Term term) {
  // The floor is part of that method, and the limit on the terms is only a guard.
  const auto nonzero = [](double value) { return std::abs(value) < 1e-300 ? 1e-300 : value; };
  double value = nonzero(first), upper = value, lower = 0;
  for (int i = 1; i < 10'000'000; ++i) {
    const auto [a, b] = term(i);
    upper = nonzero(b + a / upper);
    lower = 1 / nonzero(b + a * lower);
    value *= upper * lower;
    if (!(std::abs(upper * lower - 1) > 1e-15)) break;
  }
  return value;
}

// The regularised incomplete beta function at x = 1 / (1 + odds), for x below about its mean.
double lower_beta_area(double a, double b, double odds) {
  const double x = 1 / (1 + odds);
  const double fraction = continued_fraction(1, [&](int i) {
    const double m = std::floor(i / 2.0), below = (a + i - 1) * (a + i);
    return std::pair((i % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m)) * x / below, 1.0);
  });
  return std::exp(log_of_gamma(a + b) - log_of_gamma(a) - log_of_gamma(b) - a * std::log1p(odds) -
                  b * std::log1p(1 / odds)) /
         (a * fraction);
}

}  // namespace

double f_tail(double f, double upper_freedom, double lower_freedom) {
  const double a = lower_freedom / 2, b = upper_freedom / 2, odds = f * b / a;
  if (odds < 1e-300) return 1;
  if (std::isinf(odds)) return 0;
  return odds > (b + 1) / (a + 1) ? lower_beta_area(a, b, odds)
                                  : 1 - lower_beta_area(b, a, 1 / odds);
}

double chi_squared_tail(double value, double freedom) {
  const double a = freedom / 2, x = value / 2;
  if (a <= 0 || x <= 0) return 1;
  const double front = std::exp(a * std::log(x) - x - log_of_gamma(a));
  if (x > a + 1) {
    return front / continued_fraction(
                       x + 1 - a, [&](int i) { return std::pair(i * (a - i), x + 1 - a + 2 * i); });
  }
  double term = 1 / a, sum = term;
  for (int i = 1; term > 1e-17 * sum; ++i) {
    term *= x / (a + i);
    sum += term;
  }
  return 1 - front * sum;
}

}  // namespace lowdim::detail
