#pragma once

#include <cstdint>

#include "lowdim/core/base.hpp"

namespace lowdim::simd::cluster {

// A row's lower bounds on its distances to the centres are stored[c] - travels[c].
template <class T>
struct Bounds {
  const T* stored;
  const double* travels;
  Index count;
  Index own;  // The centre that is left out.
};
struct Rivals {
  double least;
  Index count;  // Of the bounds up to the reach.
};

// The two smallest of some values, and a place that has the smallest.
struct LeastTwo {
  double least;
  double second;
  Index place;
};

// A mixture takes this many rows at a time, as the columns of its arrays.
inline constexpr Index kMixtureRows = 96;

// The stored pairs of a row of affinity propagation. Without `columns` they are consecutive.
struct Pairs {
  const std::int32_t* columns;
  Index first_column;
  Index count;
  const double* s;
  double* a;
  double* r;
};
// The two largest a + s so far, and the first column that has the largest.
struct Leaders {
  double best;
  double second;
  Index favourite;
};

struct Kernels {
  Rivals (*float_rivals)(const Bounds<float>& bounds, double reach);
  Rivals (*double_rivals)(const Bounds<double>& bounds, double reach);
  LeastTwo (*least_two)(const double* values, Index count);

  // squares = |W (x - mean)|^2 for each column x, and a lower triangular W. `gaps` is scratch of
  // the size of `columns`.
  void (*whitened_squares)(const double* columns, const double* mean, const double* whitener,
                           Index dims, double* gaps, double* squares);
  // Turns each column of squares into shares in proportion to exp(constant - square / 2). Its
  // density is total * exp(top). Exponents below `least` give 0.
  void (*share_out)(double* squares, const double* constants, Index components, double least,
                    double* tops, double* totals);
  // For each row with a share of at least `least`, writes root (row - origin) and then the root of
  // the share. Returns their number.
  Index (*weighted_gaps)(const double* rows, Index count, Index dims, const double* origin,
                         const double* shares, double least, double* gaps, Index stride);

  // Moves each a toward what its column offers, unless `offers` is null, and finds the leaders.
  void (*update_availabilities)(const Pairs& pairs, const double* offers, double damping,
                                Leaders& leaders);
  // Moves each r toward s less its best rival, and adds the positive ones to `support`. The pairs
  // `next` are fetched meanwhile.
  void (*update_responsibilities)(const Pairs& pairs, const Leaders& leaders, double damping,
                                  double* support, const Pairs& next);
};

extern const Kernels baseline, avx2, avx512, neon;

}  // namespace lowdim::simd::cluster
