#pragma once

#include "core/memory/allocation.hpp"
#include "statistics/table.hpp"

namespace lowdim::detail {

// The columns of a table, each in a row. A dense table that is small enough for the caches is held
// in that form, which spares each pass its conversion. It refers to its arguments.
class TableColumns {
 public:
  // 32 MB of doubles.
  static constexpr Index kMostHeld = Index{1} << 22;

  TableColumns(const Table& table, const Context& context);

  const Table& table() const { return table_; }

  // A view of what is held, or else of `scratch`.
  MatrixView<double> take(Index first, Index count, Matrix<double>& scratch) const;

  // Of each of a few vectors with every column.
  Matrix<double> products(const Matrix<double>& vectors) const;

 private:
  void read(Index first, Index count, double* target) const;

  const Table& table_;
  const Context& context_;
  Buffer<double> held_;
};

// a b', for an a of very few rows.
Matrix<double> thin_inner_products(MatrixView<double> a, MatrixView<double> b,
                                   const Context& context);

}  // namespace lowdim::detail
