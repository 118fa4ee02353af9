#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// The squared distances, from direct differences in T, between a few rows and the columns of
// `centres`. Its rows and those of `squares` are `stride` long: whole vectors. That many rows share
// each load of the centres, and their sums fit the registers.
inline constexpr Index kScanRows = 4;
template <class T>
struct CentreScan {
  const T* rows[kScanRows];
  const T* centres;
  Index depth;
  Index stride;
  T* squares;
};

// One row alone has registers for this many vectors of centres.
inline constexpr Index kRowScanVectors = 8;

// A row's lower bounds on its distances to the centres are stored[c] - drifts[c].
template <class T>
struct Bounds {
  const T* stored;
  const double* drifts;
  Index count;
  Index own;  // The centre that is left out.
};
struct Candidates {
  double least;
  Index count;  // Of the bounds up to the reach.
};

// The two smallest of some values, and a place that has the smallest.
struct LeastTwo {
  double least;
  double second;
  Index place;
};

template <class T>
struct CentreKernels {
  void (*scan_centres)(const CentreScan<T>& scan);
  // The same bits for the first row only, with a stride of at most kRowScanVectors.
  void (*scan_for_one_row)(const CentreScan<T>& scan);
  // The place of the one square up to `factor` times the least; -1 unless there is just one. The
  // count is of whole vectors.
  Index (*sole_least)(const T* squares, Index count, T factor);
  Candidates (*find_candidates)(const Bounds<T>& bounds, double reach);
  LeastTwo (*least_two)(const double* values, Index count);

  static const CentreKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
