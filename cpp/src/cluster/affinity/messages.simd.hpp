#pragma once

#include "simd/dispatch.hpp"

namespace lowdim::simd {

// The stored pairs of a row of affinity propagation. Without `columns` they are consecutive.
struct MessageRow {
  const std::int32_t* columns;
  Index first_column;
  Index count;
  const double* s;
  double* a;
  double* r;
};
// The two largest a + s so far, and the first column that has the largest.
struct TopTwo {
  double best;
  double second;
  Index argmax;
};

struct MessageKernels {
  // Moves each a toward what its column offers, unless `offers` is null, and finds the two largest
  // a + s.
  void (*update_availabilities)(const MessageRow& pairs, const double* offers, double damping,
                                TopTwo& top_two);
  // Moves each r toward s less its best rival, and adds the positive ones to `support`. The pairs
  // `next` are fetched meanwhile.
  void (*update_responsibilities)(const MessageRow& pairs, const TopTwo& top_two, double damping,
                                  double* support, const MessageRow& next);

  static const MessageKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd
