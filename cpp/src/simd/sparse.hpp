#pragma once

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

template <Index Vectors, class Stored, class T>
void sparse_strip(const SparseProduct<Stored, T>& product, Index col) {
  // Separate sums for alternate entries hide the latency of a narrow strip.
  constexpr Index kWidth = kLanes<T>, kWays = Vectors == 1 ? 4 : 2;
  const Index *offsets = product.offsets, *indices = product.indices;
  const Index readable = product.readable, width = product.width;
  const Stored* values = product.values;
  const T* b = product.b;
  constexpr Index kLines = (Vectors * kBytes + 63) / 64, kAhead = 64 / kLines;
  // GCC drops a call that only fetches, unless it is inlined first.
  const auto fetch = [&](Index e) __attribute__((always_inline)) {
 if (e + kAhead >= readable) return;
 LOWDIM_UNROLL for (Index line = 0; line < kLines; ++line) {
__builtin_prefetch(b + indices[e + kAhead] * width + col + line * 64 / sizeof(T));
}
};
  for (Index i = 0; i < product.rows; ++i) {
    Vec<T> sums[kWays][Vectors] = {};
    Index e = offsets[i];
    const Index end = offsets[i + 1];
    for (; e + kWays <= end; e += kWays) {
      LOWDIM_UNROLL for (Index way = 0; way < kWays; ++way) {
        fetch(e + way);
        const T* row = b + indices[e + way] * width + col;
        const Vec<T> value = broadcast(T{values[e + way]});
        LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
          sums[way][v] = multiply_add(value, load(row + v * kWidth), sums[way][v]);
        }
      }
    }
    for (; e < end; ++e) {
      fetch(e);
      const T* row = b + indices[e] * width + col;
      LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
        sums[0][v] = multiply_add(broadcast(T{values[e]}), load(row + v * kWidth), sums[0][v]);
      }
    }
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
      LOWDIM_UNROLL for (Index way = 1; way < kWays; ++way) sums[0][v] += sums[way][v];
      store(product.c + i * width + col + v * kWidth, sums[0][v]);
    }
  }
}

template <class Stored, class T>
void sparse_product(const SparseProduct<Stored, T>& product) {
  constexpr Index kWidth = kLanes<T>;
  Index col = 0;
  for (; col + 4 * kWidth <= product.width; col += 4 * kWidth) sparse_strip<4>(product, col);
  for (; col + 2 * kWidth <= product.width; col += 2 * kWidth) sparse_strip<2>(product, col);
  if (col < product.width) sparse_strip<1>(product, col);
}

}  // namespace
}  // namespace lowdim::simd
