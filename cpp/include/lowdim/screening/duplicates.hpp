#pragma once

#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim {

struct DuplicateOptions {
  /// 0 asks for equal rows, in which -0 equals 0 and, in dense rows, a NaN equals a NaN.
  double tolerance = 0;
  Metric metric = {};  ///< For a positive tolerance.
};

struct Duplicates {
  std::vector<Index> kept;     ///< Ascending.
  std::vector<Index> keepers;  ///< For each row, the kept row that stands for it.
  std::vector<Index> counts;   ///< For each kept row, how many it stands for.
};

/// In order, keeps each row unless a kept one lies within the tolerance; the nearest of those then
/// stands for it. Cost: O(n (d + log n)), and for a positive tolerance a neighbour search that
/// lists only the pairs of kept rows where many lie close together.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API Duplicates find_duplicates(const Samples<T>& x, const DuplicateOptions& options = {},
                                      const Context& context = {});
LOWDIM_ANY_INPUT(find_duplicates)

LOWDIM_DESCRIBED(DuplicateOptions)
LOWDIM_DESCRIBED(Duplicates)

}  // namespace lowdim
