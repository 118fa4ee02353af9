#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// A mixture takes this many rows at a time, as the columns of its arrays. It is a multiple of three
// vectors on every instruction set.
inline constexpr Index kMixtureRows = 96;

struct MixtureKernels {
  // squares = |W (x - mean)|^2 for each column x, and a lower triangular W. `gaps` is scratch of
  // the size of `columns`.
  void (*whitened_squares)(const double* columns, const double* mean, const double* whitener,
                           Index dims, double* gaps, double* squares);
  // Turns each column of squares into shares in proportion to exp(constant - square / 2). Its
  // density is total * exp(top). Exponents below `least` give 0.
  void (*softmax)(double* squares, const double* constants, Index components, double least,
                  double* tops, double* totals);
  // For each row with a share of at least `least`, writes root (row - origin) and then the root of
  // the share. Returns their number.
  Index (*weighted_gaps)(const double* rows, Index count, Index dims, const double* origin,
                         const double* shares, double least, double* gaps, Index stride);

  static const MixtureKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
