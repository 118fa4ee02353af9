#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

enum class Update : std::uint8_t { assign, add, subtract };

// Updates c by a b', for column-major c (rows x cols) and a (rows x depth); b has any steps.
template <class T>
struct PanelUpdate {
  Index rows;
  Index cols;
  Index depth;
  const T* a;
  Index a_stride;
  const T* b;
  Index b_col_step;
  Index b_depth_step;
  T* c;
  Index c_stride;
  bool lower;  // Whether what lies above the diagonal of c may be skipped.
  Update mode = Update::subtract;
};

template <class T>
struct PanelKernels {
  void (*panel_product)(const PanelUpdate<T>& update);

  static const PanelKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
