#include "optimize/least_squares.simd.hpp"

#include "simd/vector.hpp"

// Many small quadratic problems with one Gram matrix, a problem in each lane.
namespace lowdim::simd {
namespace {

// That many independent sums hide the latency of a multiply-add.
constexpr Index kSweepVectors = 4;

// Moves up to kLanes rows into, or out of, the lanes of one of the kSweepVectors.
template <bool Inward, class T, class Row>
void transpose_rows(Row* rows, Index count, Index stride, T* lanes) {
  constexpr Index kWidth = kLanes<T>, kGroupRows = kSweepVectors * kWidth;
  for (Index col = 0; col < stride; col += kWidth) {
    Vec<T> tile[kWidth];
    LOWDIM_UNROLL for (Index r = 0; r < kWidth; ++r) {
      if constexpr (Inward) {
        tile[r] = r < count ? load(rows + r * stride + col) : Vec<T>{};
      } else {
        tile[r] = load(lanes + (col + r) * kGroupRows);
      }
    }
    transpose<T>(tile);
    LOWDIM_UNROLL for (Index r = 0; r < kWidth; ++r) {
      if constexpr (Inward) {
        store(lanes + (col + r) * kGroupRows, tile[r]);
      } else if (r < count) {
        store(rows + r * stride + col, tile[r]);
      }
    }
  }
}

// One sweep from w into `next`, which is w itself unless the rule is multiplicative.
template <class T>
SweepSums sweep_group(const CoordinateSweep<T>& job, const T* w, const T* targets, T* next) {
  constexpr Index kWidth = kLanes<T>, kGroupRows = kSweepVectors * kWidth;
  constexpr Vec<T> kZero = {};
  Vec<T> violation = {}, size = {};
  for (Index step = 0; step < job.rank; ++step) {
    const Index c = job.order[step];
    const T* gram = job.gram + c * job.rank;
    Vec<T> fits[kSweepVectors] = {};
    for (Index l = 0; l < job.rank; ++l) {
      LOWDIM_UNROLL for (Index v = 0; v < kSweepVectors; ++v) {
        fits[v] = multiply_add(broadcast(gram[l]), load(w + l * kGroupRows + v * kWidth), fits[v]);
      }
    }
    const T reach = gram[c] > T(sizeof(T) == 4 ? 1e-36 : 1e-300) ? 1 / gram[c] : 0;
    LOWDIM_UNROLL for (Index v = 0; v < kSweepVectors; ++v) {
      const Index at = c * kGroupRows + v * kWidth;
      const Vec<T> old = load(w + at), target = load(targets + at);
      Vec<T> value, slope = kZero;
      if (job.rule == SweepRule::not_negative) {
        const Vec<T> gradient = fits[v] - target + job.l1;
        slope = old == 0 ? min(gradient, kZero) : gradient;
        value = max(old - gradient * reach, kZero);
      } else if (job.rule == SweepRule::lasso) {
        const Vec<T> pull = old * gram[c] + target - fits[v];
        value = (max(pull - job.l1, kZero) + min(pull + job.l1, kZero)) * reach;
        slope = (value - old) * gram[c];
      } else {
        const Vec<T> divisor = fits[v] + job.l1;
        value = divisor > 0 ? old * target / divisor : kZero;
        value = value > job.least ? value : kZero;
      }
      violation += max(slope, -slope);
      size += max(target, -target);
      store(next + at, value);
    }
  }
  const auto add = [](auto a, auto b) { return a + b; };
  return {fold<T>(violation, add), fold<T>(size, add)};
}

template <class T>
SweepSums sweep_coordinates(const CoordinateSweep<T>& job) {
  constexpr Index kWidth = kLanes<T>, kGroupRows = kSweepVectors * kWidth;
  static_assert(kGroupRows <= kSweepRows);
  const Index stride = job.stride, size = stride * kGroupRows;
  T *targets = job.scratch, *w = targets + size;
  T* next = job.rule == SweepRule::multiplicative ? w + size : w;
  SweepSums total = {};
  for (Index first = 0; first < job.count; first += kGroupRows) {
    for (Index v = 0, row = first; v < kSweepVectors; ++v, row += kWidth) {
      const Index at = min(row, job.count) * stride;
      transpose_rows<true>(job.rows + at, job.count - row, stride, w + v * kWidth);
      transpose_rows<true>(job.targets + at, job.count - row, stride, targets + v * kWidth);
    }
    for (Index sweep = 0; sweep < job.sweeps; ++sweep) {
      const SweepSums sums = sweep_group(job, w, targets, next);
      if (sweep == 0) total = {total.violation + sums.violation, total.targets + sums.targets};
      if (next != w) __builtin_memcpy(w, next, job.rank * kGroupRows * sizeof(T));
    }
    for (Index v = 0, row = first; v < kSweepVectors && row < job.count; ++v, row += kWidth) {
      transpose_rows<false>(job.rows + row * stride, job.count - row, stride, w + v * kWidth);
    }
  }
  return total;
}

}  // namespace

template <class T>
constinit const CoordinateKernels<T> CoordinateKernels<T>::LOWDIM_ISA = {
    simd::sweep_coordinates<T>};
template struct CoordinateKernels<float>;
template struct CoordinateKernels<double>;

}  // namespace lowdim::simd
