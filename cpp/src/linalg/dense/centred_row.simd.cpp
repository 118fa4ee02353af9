#include "linalg/dense/centred_row.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

template <class T, class Work>
void subtract_row(const T* __restrict row, const Work* __restrict centre, Index count,
                  Work* __restrict out, const T* next) {
  constexpr Index kStep = kLanes<Work>;
  Index j = 0;
  for (; j + kStep <= count; j += kStep) {
    __builtin_prefetch(next + j, 0, 2);
    if constexpr (sizeof(T) == sizeof(Work)) {
      store(out + j, load(row + j) - load(centre + j));
    } else {
      store(out + j, load_doubles(row + j) - load(centre + j));
    }
  }
  for (; j < count; ++j) out[j] = row[j] - centre[j];
}

}  // namespace

template <class T>
constinit const CentringKernels<T> CentringKernels<T>::LOWDIM_ISA = {simd::subtract_row<T, T>,
                                                                     simd::subtract_row<T, double>};
template struct CentringKernels<float>;
template struct CentringKernels<double>;

}  // namespace lowdim::simd
