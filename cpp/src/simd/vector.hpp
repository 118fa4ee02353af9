#pragma once

#include <cstdint>
#include <utility>

#include "lowdim/core/base.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(LOWDIM_ISA_NEON)
#include <arm_neon.h>
#endif

#define LOWDIM_UNROLL _Pragma("GCC unroll 32")

// Compiler vector extensions, and the few operations that they lack. The unnamed namespace keeps
// the instruction sets' copies of every function apart.
namespace lowdim::simd {
namespace {

#if defined(LOWDIM_ISA_AVX512)
constexpr int kBytes = 64, kRegisters = 32;
#elif defined(LOWDIM_ISA_AVX2)
constexpr int kBytes = 32, kRegisters = 16;
#elif defined(LOWDIM_ISA_NEON)
constexpr int kBytes = 16, kRegisters = 32;
#else
constexpr int kBytes = 16, kRegisters = 16;
#endif

// Three vectors in each of so many columns of a product take three quarters of the registers.
constexpr Index kTileCols = kRegisters / 4;

template <class T>
constexpr Index kLanes = kBytes / sizeof(T);

template <class T, int Bytes>
struct VectorOf {
  using Type [[gnu::vector_size(Bytes)]] = T;
};
template <class T>
using Vec = typename VectorOf<T, kBytes>::Type;
using Floats = Vec<float>;
using Doubles = Vec<double>;

constexpr double kInfinity = __builtin_inf();

template <class T>
Vec<T> load(const T* source) {
  Vec<T> value;
  __builtin_memcpy(&value, source, kBytes);
  return value;
}

template <class T>
void store(T* target, Vec<T> value) {
  __builtin_memcpy(target, &value, kBytes);
}

template <class T>
Vec<T> broadcast(T value) {
  return value - Vec<T>{};
}

template <class V>
V min(V a, V b) {
  return a < b ? a : b;
}

template <class V>
V max(V a, V b) {
  return a > b ? a : b;
}

inline double magnitude(double value) { return __builtin_fabs(value); }
inline Doubles magnitude(Doubles value) {
  using Bits = Vec<std::int64_t>;
  return __builtin_bit_cast(Doubles, __builtin_bit_cast(Bits, value) & INT64_MAX);
}

inline Doubles load_doubles(const double* source) { return load(source); }

// multiply_add is a * b + c, fused where the machine can. Bit i of less_equal is a[i] <= b[i].
#if defined(LOWDIM_ISA_AVX512)
inline Floats multiply_add(Floats a, Floats b, Floats c) { return _mm512_fmadd_ps(a, b, c); }
inline Doubles multiply_add(Doubles a, Doubles b, Doubles c) { return _mm512_fmadd_pd(a, b, c); }
inline unsigned less_equal(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ); }
inline unsigned less_equal(Doubles a, Doubles b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
inline Doubles load_doubles(const float* source) {
  return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(source));
}
#elif defined(LOWDIM_ISA_AVX2)
inline Floats multiply_add(Floats a, Floats b, Floats c) { return _mm256_fmadd_ps(a, b, c); }
inline Doubles multiply_add(Doubles a, Doubles b, Doubles c) { return _mm256_fmadd_pd(a, b, c); }
inline unsigned less_equal(Floats a, Floats b) {
  return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LE_OQ));
}
inline unsigned less_equal(Doubles a, Doubles b) {
  return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LE_OQ));
}
inline Doubles load_doubles(const float* source) { return _mm256_cvtps_pd(_mm_loadu_ps(source)); }
#else
#if defined(LOWDIM_ISA_NEON)
inline Floats multiply_add(Floats a, Floats b, Floats c) { return vfmaq_f32(c, a, b); }
inline Doubles multiply_add(Doubles a, Doubles b, Doubles c) { return vfmaq_f64(c, a, b); }
#else
template <class V>
V multiply_add(V a, V b, V c) {
  return a * b + c;
}
#endif
#if defined(__x86_64__)
inline unsigned less_equal(Floats a, Floats b) { return _mm_movemask_ps(_mm_cmple_ps(a, b)); }
inline unsigned less_equal(Doubles a, Doubles b) { return _mm_movemask_pd(_mm_cmple_pd(a, b)); }
#else
inline unsigned less_equal(Floats a, Floats b) {
  const auto bits = (a <= b) & Vec<std::int32_t>{1, 2, 4, 8};
  return bits[0] | bits[1] | bits[2] | bits[3];
}
inline unsigned less_equal(Doubles a, Doubles b) {
  const auto bits = (a <= b) & Vec<std::int64_t>{1, 2};
  return bits[0] | bits[1];
}
#endif
inline Doubles load_doubles(const float* source) { return Doubles{source[0], source[1]}; }
#endif

// The first `count` lanes only; the others load as zero, and their memory is not touched.
template <class T>
Vec<T> load_first(const T* source, Index count) {
#if defined(LOWDIM_ISA_AVX512)
  if constexpr (sizeof(T) == 4) {
    return _mm512_maskz_loadu_ps((1U << count) - 1, source);
  } else {
    return _mm512_maskz_loadu_pd((1U << count) - 1, source);
  }
#elif defined(LOWDIM_ISA_AVX2)
  const auto words = static_cast<std::int32_t>(count * sizeof(T) / 4);
  const auto mask = __builtin_bit_cast(__m256i, Vec<std::int32_t>{0, 1, 2, 3, 4, 5, 6, 7} < words);
  return __builtin_bit_cast(Vec<T>,
                            _mm256_maskload_ps(reinterpret_cast<const float*>(source), mask));
#else
  if (count == kLanes<T>) return load(source);
  Vec<T> value = {};
  LOWDIM_UNROLL for (Index lane = 0; lane + 1 < kLanes<T>; ++lane) {
    if (lane < count) value[lane] = source[lane];
  }
  return value;
#endif
}

template <class T>
void store_first(T* target, Vec<T> value, Index count) {
#if defined(LOWDIM_ISA_AVX512)
  if constexpr (sizeof(T) == 4) {
    _mm512_mask_storeu_ps(target, (1U << count) - 1, value);
  } else {
    _mm512_mask_storeu_pd(target, (1U << count) - 1, value);
  }
#else
  if (count == kLanes<T>) return store(target, value);
  LOWDIM_UNROLL for (Index lane = 0; lane + 1 < kLanes<T>; ++lane) {
    if (lane < count) target[lane] = value[lane];
  }
#endif
}

template <class T>
constexpr unsigned kAllLanes = (1U << kLanes<T>)-1;

// Alternates the lanes of a and b, from lane `First` on.
template <int First, class V, int... Lane>
V interleave(V a, V b, std::integer_sequence<int, Lane...>) {
  constexpr int kCount = sizeof...(Lane);
#if defined(__clang__)
  return __builtin_shufflevector(a, b, (First + Lane / 2 + Lane % 2 * kCount)...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){(First + Lane / 2 + Lane % 2 * kCount)...});
#endif
}

template <class T>
[[gnu::always_inline]] inline void transpose(Vec<T> (&rows)[kLanes<T>]) {
  constexpr int kHalf = kLanes<T> / 2;
  constexpr auto kSequence = std::make_integer_sequence<int, kLanes<T>>{};
  LOWDIM_UNROLL for (int round = 0; round < __builtin_ctz(kLanes<T>); ++round) {
    Vec<T> next[kLanes<T>];
    LOWDIM_UNROLL for (Index i = 0; i < kHalf; ++i) {
      next[2 * i] = interleave<0>(rows[i], rows[i + kHalf], kSequence);
      next[2 * i + 1] = interleave<kHalf>(rows[i], rows[i + kHalf], kSequence);
    }
    LOWDIM_UNROLL for (Index i = 0; i < kLanes<T>; ++i) rows[i] = next[i];
  }
}

// Combines the lanes by folding the upper half onto the lower, again and again.
template <class T, int Bytes = kBytes, class Combine>
[[gnu::always_inline]] inline T fold(typename VectorOf<T, Bytes>::Type value, Combine combine) {
  if constexpr (Bytes == 2 * sizeof(T)) {
    return combine(value[0], value[1]);
  } else {
    typename VectorOf<T, Bytes / 2>::Type halves[2];
    __builtin_memcpy(halves, &value, Bytes);
    return fold<T, Bytes / 2>(combine(halves[0], halves[1]), combine);
  }
}

// 1 / sqrt(x), and 0 where x is 0.
inline Doubles inverse_root(Doubles x) {
#if defined(LOWDIM_ISA_AVX512)
  // One step of the fourth order takes the 14 bits of the estimate to all 53.
  const Doubles rough = _mm512_maskz_rsqrt14_pd(_mm512_cmp_pd_mask(x, Doubles{}, _CMP_GT_OQ), x);
  const Doubles miss = multiply_add(-(x * rough), rough, broadcast(1.0));
  const Doubles series =
      multiply_add(miss, multiply_add(miss, broadcast(0.3125), broadcast(0.375)), broadcast(0.5));
  return multiply_add(rough * miss, series, rough);
#else
  Doubles root{};
  LOWDIM_UNROLL for (Index lane = 0; lane < kLanes<double>; ++lane) {
    root[lane] = __builtin_sqrt(x[lane]);
  }
  return x > 0 ? 1 / root : Doubles{};
#endif
}

inline double sum(Doubles value) {
  return fold<double>(value, [](auto a, auto b) { return a + b; });
}

// first, first + 1 and so on.
inline Doubles numbers_from(Index first) {
  Doubles numbers{};
  LOWDIM_UNROLL for (Index lane = 0; lane < kLanes<double>; ++lane) numbers[lane] =
      static_cast<double>(lane);
  return numbers + static_cast<double>(first);
}

inline double least_lane(Doubles value) {
  return fold<double>(value, [](auto a, auto b) { return min(a, b); });
}

}  // namespace
}  // namespace lowdim::simd
