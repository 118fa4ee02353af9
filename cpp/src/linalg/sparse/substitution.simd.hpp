#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// A few columns of a triangular factor, row by row: a packed triangle, then full rows. The diagonal
// holds reciprocals, and all else is negated. A row of a strip is one cache line.
inline constexpr Index kStripWidth = 8;
struct FactorStrip {
  const double* values;
  const std::int32_t* slots;  // Of each row; the first `width` are consecutive.
  std::int32_t width;
  std::int32_t height;
};

struct SubstitutionKernels {
  // Solves with these columns of the factor, or of its transpose; x has kBlock values in a slot.
  void (*substitute)(const FactorStrip* strips, Index count, bool backward, double* x);

  static const SubstitutionKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
