#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// c += b' a for two panels that are three vectors wide. For each kMarkedRows rows, a panel has
// kMarks words: a bit for each row that has an entry, then the same for groups of its columns.
inline constexpr Index kMarkedRows = 64;
inline constexpr Index kMarks = 8;
template <class T>
struct ScatterTile {
  const T* a;
  const T* b;
  const T* next_b;  // Is fetched meanwhile.
  const std::uint64_t* a_marks;
  const std::uint64_t* b_marks;
  Index words;
  T* c;
};

template <class T>
struct ScatterKernels {
  void (*mark_entries)(const T* panel, std::uint64_t* marks);
  void (*scatter_tile)(const ScatterTile<T>& tile);

  static const ScatterKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
