#pragma once

#include "neighbors/distance/distance.simd.hpp"
#include "simd/dispatch.hpp"

namespace lowdim::simd {

// Larger leaves prune less, but take fewer boxes; a rule of thumb.
inline constexpr Index kLeaf = 16;
// The doubles in the widest vector.
inline constexpr Index kMostPacket = 8;
// A packet keeps its neighbours sorted by insertion, which suits only a short list.
inline constexpr Index kMostPacketNeighbors = 64;

// A k-d tree with no links: node i of level l holds kLeaf * 2^l points from position i times that.
template <class T>
struct Tree {
  Index size;
  Index axes;
  Index levels;
  const Index* level_starts;  // levels + 1 node numbers.
  const T* points;            // size x axes, in tree order.
  const Index* labels;        // The original row of each point.
  const T* boxes;             // For each node: the lower corner, then the upper one.
  const Index* lowest_labels;
};
// Nearby queries that walk the tree together, one in each lane.
template <class T>
struct Packet {
  const T* queries[kMostPacket];
  Index skipped[kMostPacket];  // The label that is no neighbour of this query, or -1.
  Index count;
  Index home_leaf;
};

template <class T>
struct TreeKernels {
  // Writes the k nearest of each query by (distance, label), as k rows of kMostPacket entries.
  void (*search_tree[kNormCount])(const Tree<T>& tree, const Packet<T>& packet, Index k,
                                  double* distances, Index* labels);

  static const TreeKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
