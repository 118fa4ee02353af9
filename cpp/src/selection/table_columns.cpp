#include "selection/table_columns.hpp"

#include "core/sums.hpp"

namespace lowdim::detail {

TableColumns::TableColumns(const Table& table, const Context& context)
    : table_(table), context_(context) {
  if (table.sparse || table.rows * table.cols > kMostHeld) return;
  Matrix<double> all;
  take(0, table.cols, all);
  held_ = std::move(all);
}

MatrixView<double> TableColumns::take(Index first, Index count, Matrix<double>& scratch) const {
  if (held_.size() > 0) return MatrixView<double>(held_).slice(first, first + count);
  constexpr Index kWidth = 128, kHeight = 16;
  scratch = allocate_matrix<double>(count, table_.rows, "A block of columns");
  parallel_for(context_, {count, kWidth}, [&](Chunk columns) {
    const Index width = columns.end - columns.begin;
    double tile[kWidth * kHeight];
    for_each_step({0, table_.rows, 0}, kHeight, [&](Index row, Index height) {
      table_.read({row, first + columns.begin, height, width}, tile);
      for (Index j = 0; j < width; ++j) {
        double* column = &scratch(columns.begin + j, row);
        for (Index i = 0; i < height; ++i) column[i] = tile[i * width + j];
      }
    });
  });
  return scratch;
}

Matrix<double> TableColumns::products(const Matrix<double>& vectors) const {
  return held_.size() > 0 ? thin_inner_products(vectors, held_, context_)
                          : table_.op.apply_transposed(vectors);
}

Matrix<double> thin_inner_products(MatrixView<double> a, MatrixView<double> b,
                                   const Context& context) {
  const Index length = a.cols();
  Matrix<double> products = Matrix<double>::Zero(a.rows(), b.rows());
  parallel_for(context, {b.rows(), round_up(chunk_for(4 * length), 8)}, [&](Chunk rows) {
    simd::active().add_inner_products({a.data(), a.rows(), length},
                                      {b.row(rows.begin), rows.end - rows.begin, length}, length,
                                      &products(0, rows.begin), b.rows());
  });
  return products;
}

}  // namespace lowdim::detail
