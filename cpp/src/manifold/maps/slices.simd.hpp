#pragma once

#include <cstdint>

#include "lowdim/core/base.hpp"

// What the kernels of t-SNE and UMAP read. Each lane serves one point, so no result depends on
// which points share a vector. A map holds `width` floats for each point, an even number; spare
// ones are zero.
namespace lowdim::simd::map {

// Points move in slices of this many. A slot holds one edge of each, or a weight of zero. Sixteen
// floats are the widest vector.
inline constexpr Index kSlice = 16;
struct Slot {
  std::int32_t to[kSlice];
  float weight[kSlice];
};

// The slots of slice s are those from starts[s] up to starts[s + 1]. The kernels ask for memory
// this many slots beyond the last.
inline constexpr Index kSlotsAhead = 24;
struct Slices {
  const Index* starts;
  const Slot* slots;
};

}  // namespace lowdim::simd::map
