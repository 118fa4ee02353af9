#pragma once

#include <span>
#include <vector>

#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

// The sum of the powers of a sparse row's magnitudes, less its share of the rounding in a distance
// that is formed as two such sizes less a term for each shared column.
template <Real T>
double safe_size(const Points<T>& points, Index i, double power);

// Those of all fitted rows; empty for the Chebyshev metric, which has no use for them.
template <Real T>
std::vector<double> safe_sizes(const Space<T>& space, const Context& context);

// One sparse query, spread over a table of all columns. `Space::reduced` merges two rows, with an
// unpredictable branch for each entry; this bounds it from one look-up for each entry of the other.
template <Real T>
class ScatteredQuery {
 public:
  // Refers to both arguments; `sizes` are the space's `safe_sizes`.
  ScatteredQuery(const Space<T>& space, std::span<const double> sizes);

  void load(const Points<T>& queries, Index i);

  // At most the reduced distance to fitted row j, and as a rule equal to it but for rounding.
  double lower_bound(Index j) const;
  // The bits of `Space::reduced`, given that bound.
  double reduced(Index j, double lower) const {
    return space_.norm() == simd::kLargestMagnitude ? lower : space_.reduced(*queries_, query_, j);
  }

 private:
  double largest_difference(Index j) const;
  double minkowski_bound(Index j) const;

  const Space<T>& space_;
  std::span<const double> sizes_;
  const Points<T>* queries_ = nullptr;
  Index query_ = 0;
  double size_ = 0;
  std::vector<Index> columns_;  // The query's; for Chebyshev, by descending magnitude.
  std::vector<double> values_;
  std::vector<double> powers_;  // Of the magnitudes, for a general power only.
};

}  // namespace lowdim::detail
