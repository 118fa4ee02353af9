#pragma once

#include "lowdim/graph/neighbor_graph.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"
#include "neighbors/distance/space.hpp"

// The exact search of rows in blocks, one pair of blocks at a time. Python leads each block of
// queries past the other blocks, nearest box first, and skips those that lie beyond its neighbours.
//
// A query's list is a row of its k best reduced distances and then their row numbers; a free place
// is infinite. The distances are in the units of the whole array, so ties fall as they do in
// memory, and the order of the pairs does not matter.
namespace lowdim::detail {

// Checks the rows. Returns the lower and the upper corner of their box, as the metric sees them.
template <Real T>
Matrix<T> bounding_box(const Samples<T>& rows, const Metric& metric, std::string_view name,
                       const Context& context);

template <Real T>
class BlockSearch {
 public:
  // `largest` is the largest magnitude in the boxes of all the points.
  BlockSearch(const Metric& metric, Index k, double largest, const Context& context);

  // The least reduced distance from each box of queries to each box of points, two rows for each.
  Matrix<double> gaps(MatrixView<T> query_boxes, MatrixView<T> point_boxes) const;

  // The lists of a block's rows among themselves; `first` is the number of its first row.
  Matrix<double> within(const Samples<T>& block, Index first) const;
  // The lists of the queries after meeting another block. Empty lists are the start.
  Matrix<double> across(Matrix<double> lists, const Samples<T>& queries, const Samples<T>& block,
                        Index first) const;

  Neighbors<T> neighbors(MatrixView<double> lists) const;

 private:
  Samples<T> scaled_like_all(const Samples<T>& block) const;
  Matrix<double> free_lists(Index count) const;

  Metric metric_;
  Index k_;
  const Context& context_;
  Matrix<T> extreme_;  // One row, as large as any.
  Space<T> all_;       // Over that row, so that it has the units of all the points.
};

// An edge from each row to each of its neighbours, checked because they come from outside.
template <Real T>
Csr<T> checked_edges(const Neighbors<T>& neighbors, const Context& context);

}  // namespace lowdim::detail
