#pragma once

#include "selection/unsupervised/table_columns.hpp"

// What the greedy selection tries to rebuild from the columns of a table X: the columns of some B,
// which it knows only through products. Vectors have an entry for each row, and lie in rows.
namespace lowdim::detail {

struct ReconstructionTarget {
  double total = 0;  // The sum of the squares of B.
  // |B' x|^2 for each column of X, and the size of the terms that each was summed from.
  Vector<double> overlaps = {};
  Vector<double> magnitudes = {};
  LinearOperator products = {};  // B.
  // B B' where that is the smaller. It is faster, but rounds relative to `total`.
  Matrix<double> outer = {};
};

// B = X, for dense rows.
ReconstructionTarget whole_dense_target(const TableColumns& columns, const Context& context);

// B = X, where the table is x less `centre`, times `factors`.
template <Real T>
ReconstructionTarget whole_sparse_target(const Table& table, const CsrView<T>& x,
                                         const Vector<double>& centre,
                                         const Vector<double>& factors, const Context& context);

// Each column of B is the sum of a group of columns.
ReconstructionTarget partition_target(const Table& table, const std::vector<Index>& groups,
                                      Index count, const Context& context);

}  // namespace lowdim::detail
