#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

enum class Activation : std::uint8_t { tanh, gaussian, cube };

struct ActivationKernels {
  // y becomes tanh(slope y), y exp(-y^2 / 2) or y^3. Returns the sum of the derivatives.
  double (*activate)(Activation kind, double slope, double* values, Index count);

  static const ActivationKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
