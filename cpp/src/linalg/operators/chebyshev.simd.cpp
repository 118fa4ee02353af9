#include "linalg/operators/chebyshev.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

inline void recur(const Recurrence& step, Index begin, Index end) {
  constexpr Index kWidth = kLanes<double>, kVectors = kBlock / kWidth, kAhead = 48;
  const auto [offsets, indices, values, centre, factor, newer, older] = step;
  const Index last = offsets[end] - 1;
  for (Index i = begin; i < end; ++i) {
    Doubles sums[kVectors] = {};
    for (Index e = offsets[i]; e < offsets[i + 1]; ++e) {
      __builtin_prefetch(newer + indices[min(last, e + kAhead)] * kBlock);
      const double* other = newer + indices[e] * kBlock;
      LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
        sums[v] = multiply_add(broadcast(values[e]), load(other + v * kWidth), sums[v]);
      }
    }
    LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
      const Index at = i * kBlock + v * kWidth;
      store(older + at, factor * (centre * load(newer + at) - sums[v]) - load(older + at));
    }
  }
}

}  // namespace

constinit const ChebyshevKernels ChebyshevKernels::LOWDIM_ISA = {simd::recur};

}  // namespace lowdim::simd
