#pragma once

#include "simd/dispatch.hpp"

// Kernels that serve one family of methods have a table of their own. For the family f, the header
// f_kernels.hpp declares `struct Kernels` and `extern const Kernels baseline, avx2, avx512, neon`
// in namespace lowdim::simd::f, and f_kernels.cpp defines `constinit const Kernels LOWDIM_ISA`.
// This gives the table of the active instruction set.
#if defined(__x86_64__)
#define LOWDIM_KERNELS_OF(f)                                              \
  (&::lowdim::simd::active() == &::lowdim::simd::avx512 ? simd::f::avx512 \
   : &::lowdim::simd::active() == &::lowdim::simd::avx2 ? simd::f::avx2   \
                                                        : simd::f::baseline)
#elif defined(__aarch64__)
#define LOWDIM_KERNELS_OF(f) \
  (&::lowdim::simd::active() == &::lowdim::simd::neon ? simd::f::neon : simd::f::baseline)
#else
#define LOWDIM_KERNELS_OF(f) (simd::f::baseline)
#endif
