#include "neighbors/distance/distance.simd.hpp"

#include "neighbors/distance/norms.simd.hpp"

namespace lowdim::simd {
namespace {

// Sixteen partial sums, folded in one order whatever the vector width, and never fused: ties among
// neighbours then fall the same way on every machine.
template <class T, Norm N>
double distance(const T* a, const T* b, Index size) {
  constexpr Index kPartials = 16, kWidth = kLanes<double>, kVectors = kPartials / kWidth;
  double total = 0;
  Index i = 0;
  if (size > kMostTreeAxes) {
    Doubles partial[kVectors] = {};
    for (; i + kPartials <= size; i += kPartials) {
      LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
        const Index at = i + v * kWidth;
        partial[v] = accumulate<N>(partial[v], load_doubles(a + at) - load_doubles(b + at));
      }
    }
    LOWDIM_UNROLL for (Index half = kVectors / 2; half > 0; half /= 2) {
      for (Index v = 0; v < half; ++v) partial[v] = combine<N>(partial[v], partial[v + half]);
    }
    total = fold<double>(partial[0], [](auto x, auto y) { return combine<N>(x, y); });
  }
  for (; i < size; ++i) total = accumulate<N>(total, double{a[i]} - double{b[i]});
  return total;
}

// The same sum of squares in float, several times faster. It fetches the row `next` meanwhile.
inline float rough_squares(const float* a, const float* b, Index size, const float* next) {
  constexpr Index kWidth = kLanes<float>, kWays = 4;
  Floats sums[kWays] = {};
  Index i = 0;
  for (; i + kWays * kWidth <= size; i += kWays * kWidth) {
    LOWDIM_UNROLL for (Index way = 0; way < kWays; ++way) {
      const Index at = i + way * kWidth;
      if (way * kBytes % 64 == 0) __builtin_prefetch(next + at, 0, 2);
      const Floats gap = load(a + at) - load(b + at);
      sums[way] = multiply_add(gap, gap, sums[way]);
    }
  }
  for (; i < size; i += kWidth) {
    const Index lanes = min(kWidth, size - i);
    const Floats gap = load_first(a + i, lanes) - load_first(b + i, lanes);
    sums[0] = multiply_add(gap, gap, sums[0]);
  }
  return fold<float>(sums[0] + sums[1] + (sums[2] + sums[3]), [](auto x, auto y) { return x + y; });
}

}  // namespace

template <class T>
constinit const DistanceKernels<T> DistanceKernels<T>::LOWDIM_ISA = {
    {simd::distance<T, simd::kSumOfSquares>, simd::distance<T, simd::kSumOfMagnitudes>,
     simd::distance<T, simd::kLargestMagnitude>}};
template struct DistanceKernels<float>;
template struct DistanceKernels<double>;

constinit const RoughDistanceKernels RoughDistanceKernels::LOWDIM_ISA = {simd::rough_squares};

}  // namespace lowdim::simd
