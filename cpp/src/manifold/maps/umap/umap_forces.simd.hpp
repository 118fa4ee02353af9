#pragma once

#include "manifold/maps/slices.simd.hpp"
#include "simd/dispatch.hpp"

namespace lowdim::simd::map {

// One epoch of UMAP's descent, which meets this many other points at a time.
inline constexpr Index kUmapRun = 32;
struct UmapEpoch {
  Index width;
  Slices graph;
  const float* now;
  float* next;
  const float* others;  // The points that pull and push: `now`, or a fitted map.
  Index other_count;
  const float* degrees;  // The sum of the weights of each point's edges.
  float repulsion;       // All the pushes on a point weigh this many times as much.
  Index pushes;
  std::uint64_t key;  // Draws the points that push.
  bool shared_draws;  // Whether all points meet the same ones.
  float a;
  float b;
  float* moments;  // For each slice and axis: kSlice means of the force, and of its square.
  float rate;
  float* scratch;  // (kUmapRun + 2) kSlice floats for each axis, on a cache line.
};

struct UmapKernels {
  void (*umap_epoch)(const UmapEpoch& epoch, Index begin, Index end);

  static const UmapKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd::map
