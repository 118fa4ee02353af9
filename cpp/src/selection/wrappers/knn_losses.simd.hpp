#pragma once

#include "simd/dispatch.hpp"

// Nearest neighbours as columns come and go. A tile holds the squared distances of each training
// row to a packet of test rows. The results are the same on every instruction set.
namespace lowdim::simd::subsets {

// It is as many as the widest vector holds doubles.
inline constexpr Index kPacket = 8;

// One column's part of the squared distances.
struct Column {
  const double* values;  // Of all rows.
  const Index* train;
  Index n_train;
  const Index* test;  // kPacket rows.
  double weight;
};

struct Kernels {
  // sum = tile + column; they may be the same array.
  void (*add)(const double* tile, const Column& column, double* sum);
  // The k nearest by tile + column, as k rows of kPacket places in `train`, nearest first. Among
  // distances that are equal but for rounding the earlier wins. `distances` is working memory.
  // Both arrays need room for k + 1 rows.
  void (*nearest)(const double* tile, const Column& column, Index k, double* distances,
                  Index* places);

  static const Kernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd::subsets
