#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

enum class Entry : std::uint8_t { plain, squared, off_diagonal };

// Strips of the product start at multiples of this, and its vectors are padded by as many rows.
// Twelve rows take 24 of 32 registers.
inline constexpr Index kStripRows = 12;

template <class T>
struct SymmetricKernels {
  // y += S x, where S is the symmetric matrix that holds rows `begin` to `end` of the lower
  // triangle of a (n x n), with its entries read as asked. x and y have kBlock columns.
  void (*symmetric_strip)(const T* a, Index n, Entry entries, Index begin, Index end,
                          const double* x, double* y);

  static const SymmetricKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
