#pragma once

#include <concepts>

#include "lowdim/core/samples.hpp"

// Given distances and affinities may miss zero by rounding, as 1 - U U' does on its diagonal. The
// checks let such entries pass, and whoever reads a negative one takes it for zero.
namespace lowdim::detail {

// Whether `value` is zero up to rounding, in a matrix that also holds `largest`. Distances from
// expanded squares are good only to the root of epsilon near zero; this allows four times that.
template <Real T>
constexpr bool is_rounded_zero(double value, double largest) {
  const double bound = (std::same_as<T, float> ? 1.4e-3 : 6e-8) * largest;
  return -bound <= value && value <= bound;
}

// For methods that read an entry in many places: x itself, or if its negative entries are all
// rounding, a copy with zeros for them. x need not have been checked.
template <Real T>
Samples<T> without_negative_rounding(const Samples<T>& x);

}  // namespace lowdim::detail
