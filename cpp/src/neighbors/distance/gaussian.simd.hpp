#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

template <class T>
struct GaussianKernels {
  // values[j] becomes exp(values[j] - own - others[j]). Lists the j where cancellation leaves that
  // in doubt, and returns their number.
  Index (*gaussian_row)(T* values, Index count, T own, const T* others, std::int32_t* doubtful);

  static const GaussianKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
