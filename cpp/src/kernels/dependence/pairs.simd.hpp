#pragma once

#include "simd/dispatch.hpp"

// The kernels of the dependence measures, which sweep over all pairs of rows.
namespace lowdim::simd::pair {

// Part of a row of a symmetric matrix, read less `shift`.
struct Segment {
  const double* values;
  double shift;
  double* column_sums;
};

struct Sums {
  double a = 0;
  double b = 0;
  double ab = 0;
  double aa = 0;
  double bb = 0;
};

// Some features, each stored in a row, and the pairs of the sample `own` with `count` others.
struct Features {
  const double* data;
  Index stride;
  const Index* listed;
  Index size;
  Index own;
  Index first;
  Index count;
};

struct Kernels {
  // Turns inner products into distances, given the squared lengths. Lists those that cancel.
  Index (*distance_row)(double* values, Index count, double own, const double* others,
                        std::int32_t* doubtful);
  // Also adds each entry to the sum of its column.
  Sums (*segment_sums)(const Segment& a, const Segment& b, Index count);
  // The squared distances over the features.
  void (*squared_distances)(const Features& features, double* out);
  // For each feature, adds the sum of weight * exp(-gamma (squared distance + sign * its share)).
  void (*add_trial_sums)(const Features& features, const double* squares, const double* weights,
                         double gamma, double sign, double* sums);

  static const Kernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd::pair
