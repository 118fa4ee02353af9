#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// The number of sources whose distances each vertex holds side by side. Their floats fill two cache
// lines.
inline constexpr Index kSources = 32;
using Vertex = std::int32_t;

template <class T>
struct Arcs {
  const Index* offsets;
  const Vertex* heads;
  const T* lengths;
};

template <class T>
struct PathKernels {
  // Takes each flagged vertex among order[0], order[step], ..., clears its flag, relaxes the arcs
  // that leave it, and flags the heads that improved. Returns how many vertices it took.
  Index (*push)(const Arcs<T>& arcs, const Vertex* order, Index count, Index step, T* distances,
                std::uint8_t* flags);
  // Gives every vertex in that order the best route through its arcs, which costs less for each
  // arc than a push. Leaves flagged exactly those that improved, and returns their number.
  Index (*pull)(const Arcs<T>& arcs, const Vertex* order, Index count, Index step, T* distances,
                std::uint8_t* flags);
  // The same for the vertices from `end` - 1 down to 0; only some of them hold a distance yet.
  void (*descend)(const Arcs<T>& arcs, Index end, T* distances, const std::uint8_t* holds);
  // rows[s][t] = distances[positions[t]][s], for each of the kSources rows that is not null.
  void (*write_rows)(const T* distances, const Vertex* positions, Index count, T* const* rows);

  static const PathKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
