#pragma once

#include <type_traits>

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

// exp(-t) for t >= 0, to about one unit in the last place; 0 where that would be subnormal.
template <class T>
Vec<T> exp_of_negative(Vec<T> t) {
  constexpr bool kSingle = sizeof(T) == 4;
  using Bits = Vec<std::conditional_t<kSingle, std::uint32_t, std::uint64_t>>;
  constexpr int kMantissa = kSingle ? 23 : 52, kDegree = kSingle ? 7 : 13;
  // Adding this rounds to a whole number, and leaves the biased exponent in the low bits.
  constexpr T kRound = kSingle ? 0x1.8p23 + 127 : 0x1.8p52 + 1023;
  constexpr T kLn2High = kSingle ? 0x1.62e4p-1 : 0x1.62e42feep-1;
  constexpr T kLn2Low = kSingle ? 1.4286068203094173e-6 : 1.90821492927058770002e-10;
  const Vec<T> rounded = multiply_add(t, broadcast(T(-1.4426950408889634)), broadcast(kRound));
  const Vec<T> power = rounded - kRound;
  const Vec<T> rest =
      multiply_add(power, broadcast(-kLn2Low), multiply_add(power, broadcast(-kLn2High), -t));
  double factorial = 1;
  LOWDIM_UNROLL for (int term = 2; term <= kDegree; ++term) factorial *= term;
  Vec<T> series = broadcast(T(1 / factorial));
  LOWDIM_UNROLL for (int term = kDegree; term > 0; --term) {
    factorial /= term;
    series = multiply_add(series, rest, broadcast(T(1 / factorial)));
  }
  const auto scale = __builtin_bit_cast(Vec<T>, __builtin_bit_cast(Bits, rounded) << kMantissa);
  return t < T(kSingle ? 87 : 708) ? series * scale : Vec<T>{};
}

}  // namespace
}  // namespace lowdim::simd
