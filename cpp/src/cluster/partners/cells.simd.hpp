#pragma once

#include "neighbors/tree/tree_search.simd.hpp"

namespace lowdim::simd {

// For each of up to kLeaf queries, a bit for each point of a leaf that is near enough.
struct LeafPairs {
  unsigned near[kLeaf];
  alignas(64) double reduced[kLeaf][kLeaf];
};

template <class T>
struct CellKernels {
  // Compares a leaf with those of the contiguous queries whose bit is set in `which`. The other
  // entries of `pairs` are left as they are.
  void (*compare[kNormCount])(const Tree<T>& tree, Index leaf, const T* queries, unsigned which,
                              double bound, LeafPairs& pairs);

  static const CellKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
