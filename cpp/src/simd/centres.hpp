#pragma once

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

template <Index Vectors, class T>
void centre_strip(const CentreScan<T>& scan, Index col) {
  constexpr Index kWidth = kLanes<T>;
  Vec<T> sums[kScanRows][Vectors] = {};
  const T* centres = scan.centres + col;
  for (Index j = 0; j < scan.depth; ++j, centres += scan.stride) {
    LOWDIM_UNROLL for (Index r = 0; r < kScanRows; ++r) {
      const Vec<T> value = broadcast(scan.rows[r][j]);
      LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
        const Vec<T> gap = value - load(centres + v * kWidth);
        sums[r][v] = multiply_add(gap, gap, sums[r][v]);
      }
    }
  }
  LOWDIM_UNROLL for (Index r = 0; r < kScanRows; ++r) {
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v)
        store(scan.squares + r * scan.stride + col + v * kWidth, sums[r][v]);
  }
}

template <class T>
void scan_centres(const CentreScan<T>& scan) {
  Index col = 0;
  for (; col + 2 * kLanes<T> <= scan.stride; col += 2 * kLanes<T>) centre_strip<2>(scan, col);
  if (col < scan.stride) centre_strip<1>(scan, col);
}

}  // namespace
}  // namespace lowdim::simd
