#include "linalg/dense/inner_products.simd.hpp"

#include "simd/vector.hpp"

// Products of rows with rows. The vectors lie along the rows, so no lane is idle however few they
// are.
namespace lowdim::simd {
namespace {

// The sum of the lanes of each of four vectors, with one set of shuffles for all of them.
template <class T>
[[gnu::always_inline]] inline void sum_four(const Vec<T> (&parts)[4], T (&totals)[4]) {
  if constexpr (kLanes<T> < 4) {
    LOWDIM_UNROLL for (Index c = 0; c < 4; ++c) totals[c] = parts[c][0] + parts[c][1];
  } else {
    const auto merge = [](Vec<T> a, Vec<T> b) {
      constexpr auto kSequence = std::make_integer_sequence<int, kLanes<T>>{};
      return interleave<0>(a, b, kSequence) + interleave<kLanes<T> / 2>(a, b, kSequence);
    };
    const Vec<T> mixed = merge(merge(parts[0], parts[2]), merge(parts[1], parts[3]));
    typename VectorOf<T, 4 * sizeof(T)>::Type groups[kLanes<T> / 4];
    __builtin_memcpy(groups, &mixed, kBytes);
    LOWDIM_UNROLL for (Index g = 1; g < kLanes<T> / 4; ++g) groups[0] += groups[g];
    __builtin_memcpy(totals, groups, sizeof totals);
  }
}

template <Index kHigh, class T>
void add_tiles(const RowSet<T>& a, const RowSet<T>& b, Index length, T* sums, Index stride) {
  constexpr Index kWidth = kLanes<T>, kWide = 4;
  for (Index i = 0; i < a.count; i += kHigh) {
    for (Index j = 0; j < b.count; j += kWide) {
      // Rows past the end repeat the last one, and their sums are dropped.
      const T *x[kHigh], *y[kWide];
      for (Index r = 0; r < kHigh; ++r) x[r] = a.data + min(i + r, a.count - 1) * a.stride;
      for (Index c = 0; c < kWide; ++c) y[c] = b.data + min(j + c, b.count - 1) * b.stride;
      // Each tile fetches one of the rows of a that come next.
      const T* next = a.data + min(i + kHigh + j / kWide % kHigh, a.count - 1) * a.stride;
      Vec<T> tile[kHigh][kWide] = {};
      const auto add = [&](Index at, auto read) {
        Vec<T> right[kWide];
        LOWDIM_UNROLL for (Index c = 0; c < kWide; ++c) right[c] = read(y[c] + at);
        LOWDIM_UNROLL for (Index r = 0; r < kHigh; ++r) {
          const Vec<T> left = read(x[r] + at);
          LOWDIM_UNROLL for (Index c = 0; c < kWide; ++c) {
            tile[r][c] = multiply_add(left, right[c], tile[r][c]);
          }
        }
      };
      Index at = 0;
      for (; at + kWidth <= length; at += kWidth) {
        __builtin_prefetch(next + at, 0, 2);
        add(at, [](auto from) { return load(from); });
      }
      if (at < length) add(at, [&](auto from) { return load_first(from, length - at); });
      LOWDIM_UNROLL for (Index r = 0; r < kHigh; ++r) {
        T totals[kWide];
        sum_four<T>(tile[r], totals);
        if (i + r >= a.count) continue;
        T* target = sums + (i + r) * stride + j;
        if (j + kWide <= b.count) {
          LOWDIM_UNROLL for (Index c = 0; c < kWide; ++c) target[c] += totals[c];
        } else {
          LOWDIM_UNROLL for (Index c = 0; c < kWide; ++c) {
            if (j + c < b.count) target[c] += totals[c];
          }
        }
      }
    }
  }
}

template <class T>
void add_inner_products(const RowSet<T>& a, const RowSet<T>& b, Index length, T* sums,
                        Index stride) {
  // The sums of a tile and their operands fit the registers. Doubles mostly come in blocks of eight
  // vectors.
  constexpr Index kHigh = kRegisters == 32 ? 4 : sizeof(T) == 4 ? 3 : 2;
  a.count == 1 ? add_tiles<1>(a, b, length, sums, stride)
               : add_tiles<kHigh>(a, b, length, sums, stride);
}

}  // namespace

template <class T>
constinit const InnerProductKernels<T> InnerProductKernels<T>::LOWDIM_ISA = {
    simd::add_inner_products<T>};
template struct InnerProductKernels<float>;
template struct InnerProductKernels<double>;

}  // namespace lowdim::simd
