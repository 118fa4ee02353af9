#include "statistics/moments.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd::moments {
namespace {

template <class T>
void add_rows(const T* const* rows, const Sums& sums) {
  const auto [width, from, firsts, seconds] = sums;
  const T* own[kBatch];
  LOWDIM_UNROLL for (Index r = 0; r < kBatch; ++r) own[r] = rows[r];
  Index j = 0;
  for (; j + kLanes<double> <= width; j += kLanes<double>) {
    const Doubles origin = load(from + j);
    Doubles first = load(firsts + j), second = load(seconds + j);
    LOWDIM_UNROLL for (const T* row : own) {
      const Doubles gap = load_doubles(row + j) - origin;
      first += gap;
      second += gap * gap;
    }
    store(firsts + j, first);
    store(seconds + j, second);
  }
  for (; j < width; ++j) {
    for (const T* row : own) {
      const double gap = row[j] - from[j];
      firsts[j] += gap;
      seconds[j] += gap * gap;
    }
  }
}

}  // namespace

template <class T>
constinit const Kernels<T> Kernels<T>::LOWDIM_ISA = {moments::add_rows<T>};
template struct Kernels<float>;
template struct Kernels<double>;

}  // namespace lowdim::simd::moments
