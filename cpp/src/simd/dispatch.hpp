#pragma once

#include <vector>

#include "simd/kernels.hpp"

namespace lowdim::simd {

// The instruction sets that this machine runs, narrowest first.
std::vector<const Kernels*> supported();

// The widest of them, or the one that LOWDIM_SIMD names when it is first asked.
const Kernels& active();

template <Real T>
const TypedKernels<T>& kernels(const Kernels& set = active()) {
  if constexpr (std::same_as<T, float>) {
    return set.for_float;
  } else {
    return set.for_double;
  }
}

// How many T a vector of the active set holds.
template <Real T>
Index lanes() {
  return active().packet_size * (std::same_as<T, float> ? 2 : 1);
}

}  // namespace lowdim::simd
