// Choices among candidates that may be equal but for rounding. Whole numbers, repeated rows and
// repeated columns make such ties common, and the last bit, which changes with the units of X, must
// not settle them. The lowest index wins.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <iterator>

#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// The share by which values that were computed in T may differ and still tie. It leaves room for
// long sums, and for differences of coordinates that are a hundred times larger.
template <Real T>
constexpr double kTiedShare = std::same_as<T, float> ? 2e-5 : 1e-9;

inline bool are_tied(double a, double b, double share = kTiedShare<double>) {
  return a == b || std::abs(a - b) <= share * std::min(std::abs(a), std::abs(b));
}

// The place of the first value that ties with the largest.
template <class Values>
Index first_largest(const Values& values, double share = kTiedShare<double>) {
  const auto begin = std::begin(values), largest = std::max_element(begin, std::end(values));
  return std::find_if(begin, largest, [&](double v) { return are_tied(v, *largest, share); }) -
         begin;
}

}  // namespace lowdim::detail
