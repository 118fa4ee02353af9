#pragma once

#include "core/rows.hpp"

namespace lowdim::detail {

// Adds weight_of(i) * (row i - origin) to the sums, for each of these rows. Unlike the sum of the
// rows themselves, that loses no digits to an offset, and is exactly zero for copies of the origin.
template <Real T, class Weight>
void add_steps_to_rows(const Samples<T>& x, std::span<const Index> rows, Weight weight_of,
                       const double* origin, double* sums) {
  double net = 0;
  std::vector<double> covered(x.is_sparse() ? x.cols() : 0);
  for (const Index i : rows) {
    const double weight = weight_of(i);
    net += weight;
    for_each_entry(x, i, [&](Index j, T value) { sums[j] += weight * (value - origin[j]); });
    if (x.is_sparse()) for_each_entry(x, i, [&](Index j, T) { covered[j] += weight; });
  }
  for (Index j = 0; j < std::ssize(covered); ++j) sums[j] -= (net - covered[j]) * origin[j];
}

}  // namespace lowdim::detail
