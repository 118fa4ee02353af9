#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// What a column with the values a and b adds to a sum. Two zeros add nothing to the first seven.
enum Term : std::uint8_t {
  kGap,          // |a - b|
  kSizeOfSum,    // |a + b|
  kRelativeGap,  // |a - b| / (|a| + |b|)
  kMismatch,     // 1 if they differ.
  kDivergence,   // a log(a / m) + b log(b / m), where m is their mean.
  kChiSquare,    // (a - b)^2 / (a + b)
  kSquaredGap,   // (a - b)^2, or 0 beside NaN.
  kGowerGap,     // |a - b| gain, or with no gain the weight if they differ; 0 beside NaN.
  kGowerWeight,  // The weight if |a| + |b| + floor > 0, which NaN is not.
  kTermCount
};

// So many partial sums are folded in one order, whatever the vector width and the tile.
inline constexpr Index kTermLanes = 8;

// Two runs of contiguous rows. The last three are for Gower's terms, and padded to whole lanes.
template <class T>
struct TermTile {
  const T* a;
  Index a_rows;
  const T* b;
  Index b_rows;
  Index width;
  const double* gains = nullptr;
  const double* weights = nullptr;
  const double* floors = nullptr;
};

template <class T>
struct TermKernels {
  // The sum for each row of a with each row of b, in double.
  void (*sum[kTermCount])(const TermTile<T>& tile, double* out);

  static const TermKernels baseline, avx2, avx512, neon;
};

// The words of a row of bits are a multiple of this, which fills the widest vector.
inline constexpr Index kWordGroup = 8;

struct BitKernels {
  // How many bits the row a shares with each of `count` contiguous rows b.
  void (*count_shared)(const std::uint64_t* a, const std::uint64_t* b, Index count, Index words,
                       double* out);

  static const BitKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
