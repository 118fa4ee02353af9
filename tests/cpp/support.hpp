#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/random.hpp"
#include "lowdim/lowdim.hpp"

namespace lowdim::test {

template <Real T>
constexpr double kEpsilon = std::numeric_limits<T>::epsilon();

// Uniform columns, each `decay` times as wide as the one before.
template <Real T>
Matrix<T> random_points(Index n, Index d, std::uint64_t seed, double decay = 1) {
  Matrix<double> x = detail::Random(seed).matrix(n, d);
  for (Index j = 0; j < d; ++j) x.col(j) *= std::pow(decay, j);
  return x.cast<T>();
}

template <class Expression>
Matrix<double> widened(const Expression& x) {
  return x.template cast<double>();
}

template <Real T>
Matrix<double> all_distances(const Matrix<T>& x) {
  const Matrix<double> wide = widened(x);
  Matrix<double> distances(x.rows(), x.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index j = 0; j <= i; ++j)
      distances(i, j) = distances(j, i) = (wide.row(i) - wide.row(j)).norm();
  }
  return distances;
}

template <class A, class B>
double largest_difference(const A& a, const B& b) {
  // Evaluated first: Eigen 3.4.0 can misread a lazy product inside a reduction.
  return (widened(a) - widened(b)).cwiseAbs().template maxCoeff<Eigen::PropagateNaN>();
}

}  // namespace lowdim::test
