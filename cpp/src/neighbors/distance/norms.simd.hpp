#pragma once

#include "neighbors/distance/distance.simd.hpp"
#include "simd/vector.hpp"

// The steps of each norm, for the kernels that compute distances.
namespace lowdim::simd {
namespace {

template <Norm N, class V>
V combine(V a, V b) {
  if constexpr (N == kLargestMagnitude) {
    return max(a, b);
  } else {
    return a + b;
  }
}

template <Norm N, class V>
V accumulate(V total, V difference) {
  return combine<N>(total, N == kSumOfSquares ? difference * difference : magnitude(difference));
}

}  // namespace
}  // namespace lowdim::simd
