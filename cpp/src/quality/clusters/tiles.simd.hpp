#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// The inner products of one row with some others, and the squared lengths of all those.
struct ProductRow {
  double* products;
  Index count;
  double own_square;
  const double* squares;
  double least_share;  // Of the squared lengths; a lower squared distance has cancelled.
  bool take_root;
};

struct TileKernels {
  // Turns the products into squared distances or their roots, and into -1 where those have
  // cancelled. Tells whether any has.
  bool (*to_distances)(const ProductRow& row);
  // Adds each value to its own sum, and returns the sum of the values.
  double (*add_both_ways)(const double* values, double* sums, Index count);

  static const TileKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
