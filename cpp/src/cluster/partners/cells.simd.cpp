#include "cluster/partners/cells.simd.hpp"

#include "neighbors/distance/norms.simd.hpp"

namespace lowdim::simd {
namespace {

template <class T, Norm N>
void compare_leaf(const Tree<T>& tree, Index leaf, const T* queries, unsigned which, double bound,
                  LeafPairs& pairs) {
  constexpr Index kWidth = kLanes<double>, kVectors = kLeaf / kWidth;
  const Index axes = tree.axes, count = min(kLeaf, tree.size - leaf * kLeaf);
  const T* points = tree.points + leaf * kLeaf * axes;
  Doubles columns[kMostTreeAxes][kVectors];
  for (Index a = 0; a < axes; ++a) {
    LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
      Doubles column = {};
      LOWDIM_UNROLL for (Index lane = 0; lane < kWidth; ++lane) {
        column[lane] = points[min(v * kWidth + lane, count - 1) * axes + a];
      }
      columns[a][v] = column;
    }
  }
  for (; which != 0; which &= which - 1) {
    const Index i = __builtin_ctz(which);
    Doubles totals[kVectors] = {};
    for (Index a = 0; a < axes; ++a) {
      const double value = queries[i * axes + a];
      LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
        totals[v] = accumulate<N>(totals[v], value - columns[a][v]);
      }
    }
    unsigned near = 0;
    LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
      near |= less_equal(totals[v], broadcast(bound)) << (v * kWidth);
      store(pairs.reduced[i] + v * kWidth, totals[v]);
    }
    pairs.near[i] = near & ((1U << count) - 1);
  }
}

}  // namespace

template <class T>
constinit const CellKernels<T> CellKernels<T>::LOWDIM_ISA = {
    {simd::compare_leaf<T, simd::kSumOfSquares>, simd::compare_leaf<T, simd::kSumOfMagnitudes>,
     simd::compare_leaf<T, simd::kLargestMagnitude>}};
template struct CellKernels<float>;
template struct CellKernels<double>;

}  // namespace lowdim::simd
