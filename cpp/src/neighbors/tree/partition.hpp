#pragma once

#include <functional>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

template <Real T>
struct Partition {
  Matrix<T> centres;  // Those with close numbers tend to lie close together. Some may have no rows.
  std::vector<Index> labels;
};

// Gives each row the number of a near centre.
template <Real T>
using AssignRows = std::function<std::vector<Index>(MatrixView<T> centres)>;

// A few of Lloyd's iterations, from rows that are spread evenly over a k-d tree. The centres are
// the means of the labelled rows. Unlike `kmeans` it assigns by a neighbour search, which suits
// thousands of centres and few steps. `assign`, if given, replaces that search.
template <Real T>
Partition<T> kmeans_partition(MatrixView<T> x, Index count, Index iterations,
                              const Context& context, const AssignRows<T>& assign = {});

}  // namespace lowdim::detail
