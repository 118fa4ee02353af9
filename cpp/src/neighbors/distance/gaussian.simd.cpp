#include "neighbors/distance/gaussian.simd.hpp"

#include "simd/exponential.hpp"

namespace lowdim::simd {
namespace {

template <class T>
Index gaussian_row(T* values, Index count, T own, const T* others, std::int32_t* doubtful) {
  constexpr Index kWidth = kLanes<T>;
  // From here on exp(-t) is subnormal.
  constexpr T kVanishes = sizeof(T) == 4 ? 88 : 709;
  Index found = 0;
  for (Index j = 0; j < count; j += kWidth) {
    const Index lanes = min(kWidth, count - j);
    const Vec<T> size = load_first(others + j, lanes) + own;
    const Vec<T> t = size - load_first(values + j, lanes);
    store_first(values + j, exp_of_negative<T>(max(t, Vec<T>{})), lanes);
    // The error of t is a few roundings of `size`. A NaN fails both tests. So t is trusted if
    // `size` is at most 8 or 8 t, or if the value vanishes whatever the error.
    const Vec<T> safe = min(size * T(0.125), size * T(1e-3) + kVanishes);
    const unsigned sure = less_equal(size, broadcast(T{8})) |
                          (less_equal(safe, t) & less_equal(size, broadcast(T(1e30))));
    for (unsigned rest = ~sure & ((1U << lanes) - 1); rest != 0; rest &= rest - 1) {
      doubtful[found++] = static_cast<std::int32_t>(j + __builtin_ctz(rest));
    }
  }
  return found;
}

}  // namespace

template <class T>
constinit const GaussianKernels<T> GaussianKernels<T>::LOWDIM_ISA = {simd::gaussian_row<T>};
template struct GaussianKernels<float>;
template struct GaussianKernels<double>;

}  // namespace lowdim::simd
