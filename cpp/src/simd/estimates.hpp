#pragma once

#include "simd/vector.hpp"

// Estimated distances, and the choice of the lowest: the two loops of the approximate search.
namespace lowdim::simd {
namespace {

constexpr Index kEstimateRows = kRegisters / 4;

template <Index Vectors>
void estimate_tile(const EstimateJob& job, Index row, Index col) {
  constexpr Index kWidth = kLanes<float>;
  const Index depth = job.depth;
  const float *x[kEstimateRows], *y[Vectors];
  // Rows past the end repeat the last one, and write its estimates again.
  LOWDIM_UNROLL for (Index r = 0; r < kEstimateRows; ++r) {
    x[r] = job.queries[min(row + r, job.query_count - 1)];
  }
  LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
    const Index point = col + v * kWidth;
    y[v] = job.panels + point / kPanel * (depth + 1) * kPanel + point % kPanel;
  }
  Floats products[kEstimateRows][Vectors] = {};
  for (Index l = 0; l < depth; ++l) {
    Floats columns[Vectors];
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) columns[v] = load(y[v] + l * kPanel);
    LOWDIM_UNROLL for (Index r = 0; r < kEstimateRows; ++r) {
      const Floats value = broadcast(x[r][l]);
      LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
        products[r][v] = multiply_add(value, columns[v], products[r][v]);
      }
    }
  }
  LOWDIM_UNROLL for (Index r = 0; r < kEstimateRows; ++r) {
    float* target = job.estimates[min(row + r, job.query_count - 1)] + col;
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
      const Floats half = load(y[v] + depth * kPanel) + x[r][depth] - products[r][v];
      store(target + v * kWidth, max(min(half, broadcast(kFar)), Floats{}));
    }
  }
}

inline void estimate(const EstimateJob& job) {
  constexpr Index kWidth = kLanes<float>;
  for (Index col = 0; col < job.point_count;) {
    const Index left = (job.point_count - col) / kWidth,
                vectors = left == 4 ? 2 : min<Index>(left, 3);
    const auto tile = vectors == 3   ? estimate_tile<3>
                      : vectors == 2 ? estimate_tile<2>
                                     : estimate_tile<1>;
    for (Index row = 0; row < job.query_count; row += kEstimateRows) tile(job, row, col);
    col += vectors * kWidth;
  }
}

inline Index count_up_to(const float* values, Index count, float limit) {
  Vec<std::int32_t> found = {};
  for (Index i = 0; i < count; i += kLanes<float>) {
    found = load(values + i) <= limit ? found + 1 : found;
  }
  return fold<std::int32_t>(found, [](auto a, auto b) { return a + b; });
}

// Bisects on the bits of the limit, since counting in vectors is far cheaper than any sorting.
inline Index select_lowest(const float* values, Index count, Index least, Index most,
                           std::int32_t* positions) {
  const auto as_float = [](std::int32_t bits) { return __builtin_bit_cast(float, bits); };
  Floats smallest = broadcast(kFar), largest = {};
  for (Index i = 0; i < count; i += kLanes<float>) {
    const Floats value = load(values + i);
    smallest = min(smallest, value);
    largest = max(largest, value < kFar ? value : Floats{});
  }
  // Fewer than `least` values are at most `low`; at least that many, or all, are at most `high`.
  const float lowest = fold<float>(smallest, [](auto a, auto b) { return min(a, b); });
  const float highest = fold<float>(largest, [](auto a, auto b) { return max(a, b); });
  std::int32_t low = __builtin_bit_cast(std::int32_t, lowest) - 1;
  std::int32_t high = __builtin_bit_cast(std::int32_t, highest);
  Index below = 0;
  for (int step = 0; high - low > 1; ++step) {
    // The first steps halve the values, as halving the bits is slow to leave a zero behind.
    const float between = (as_float(max(low, 0)) + as_float(high)) / 2;
    const std::int32_t middle =
        step < 3 ? min(high - 1, max(low + 1, __builtin_bit_cast(std::int32_t, between)))
                 : low + (high - low) / 2;
    const Index found = count_up_to(values, count, as_float(middle));
    if (found < least) {
      low = middle;
      below = found;
    } else {
      high = middle;
      if (found <= most) break;
    }
  }
  Index taken = 0, ties = most - below;
  for (Index i = 0; i < count; i += kLanes<float>) {
    unsigned lanes = less_equal(load(values + i), broadcast(as_float(high)));
    for (; lanes != 0; lanes &= lanes - 1) {
      const Index at = i + __builtin_ctz(lanes);
      const bool sure = __builtin_bit_cast(std::int32_t, values[at]) <= low;
      positions[taken] = static_cast<std::int32_t>(at);
      taken += sure | (ties > 0);
      ties -= !sure;
    }
  }
  return taken;
}

}  // namespace
}  // namespace lowdim::simd
