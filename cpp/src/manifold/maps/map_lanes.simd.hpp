#pragma once

#include "manifold/maps/slices.simd.hpp"
#include "simd/vector.hpp"

// Moves the points of a map in and out of vector lanes.
namespace lowdim::simd::map {
namespace {

constexpr Index kWidth = kLanes<float>;
constexpr auto kEachLane = std::make_integer_sequence<int, kWidth>{};
using Ints = Vec<std::int32_t>;

// In each group of four lanes: lanes First and First + 2 of a, then the same of b.
template <int First, int... Lane>
Floats alternate_lanes(Floats a, Floats b, std::integer_sequence<int, Lane...>) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b,
                                 (Lane / 4 * 4 + First + Lane % 2 * 2 + Lane / 2 % 2 * kWidth)...);
#else
  return __builtin_shuffle(a, b,
                           Ints{(Lane / 4 * 4 + First + Lane % 2 * 2 + Lane / 2 % 2 * kWidth)...});
#endif
}

// One load fetches two coordinates of a point; where(lane) is their address.
template <class Where>
[[gnu::always_inline]] inline void load_pairs(Where where, Floats& x, Floats& y) {
  const auto pair = [&](Index lane) {
    double bits = 0;
    __builtin_memcpy(&bits, where(lane), sizeof(bits));
    return bits;
  };
  const auto half = [&]<int... At>(Index first, std::integer_sequence<int, At...>) {
    return __builtin_bit_cast(Floats, Doubles{pair(At / 2 * 4 + At % 2 + first)...});
  };
  constexpr auto kEachPair = std::make_integer_sequence<int, kWidth / 2>{};
  const Floats a = half(0, kEachPair), b = half(2, kEachPair);
  x = alternate_lanes<0>(a, b, kEachLane);
  y = alternate_lanes<1>(a, b, kEachLane);
}

[[gnu::always_inline]] inline void gather_points(const float* map, Index width,
                                                 const std::int32_t* points, Floats* axes) {
  for (Index c = 0; c < width; c += 2) {
    load_pairs([&](Index lane) { return map + points[lane] * width + c; }, axes[c], axes[c + 1]);
  }
}

[[gnu::always_inline]] inline void load_points(const float* map, Index width, Index first,
                                               Floats* axes) {
  for (Index c = 0; c < width; c += 2) {
    load_pairs([&](Index lane) { return map + (first + lane) * width + c; }, axes[c], axes[c + 1]);
  }
}

[[gnu::always_inline]] inline void store_points(float* map, Index width, Index first,
                                                const Floats* axes) {
  for (Index c = 0; c < width; c += 2) {
    float pairs[2 * kWidth];
    store(pairs, interleave<0>(axes[c], axes[c + 1], kEachLane));
    store(pairs + kWidth, interleave<kWidth / 2>(axes[c], axes[c + 1], kEachLane));
    LOWDIM_UNROLL for (Index lane = 0; lane < kWidth; ++lane) {
      __builtin_memcpy(map + (first + lane) * width + c, pairs + 2 * lane, 2 * sizeof(float));
    }
  }
}

inline Floats root(Floats x) {
  LOWDIM_UNROLL for (Index lane = 0; lane < kWidth; ++lane) x[lane] = __builtin_sqrtf(x[lane]);
  return x;
}

inline double lane_sum(Floats value) {
  return fold<float>(value, [](auto a, auto b) { return a + b; });
}

}  // namespace
}  // namespace lowdim::simd::map
