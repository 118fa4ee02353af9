#include "selection/unsupervised/table_columns.hpp"

#include "core/threads/sums.hpp"
#include "linalg/dense/inner_products.simd.hpp"

namespace lowdim::detail {

TableColumns::TableColumns(const Table& table, const Context& context)
    : table_(table), context_(context) {
  if (table.sparse || table.rows * table.cols > kMostHeld) return;
  held_ = Buffer<double>(table.rows * table.cols);
  read(0, table.cols, held_.data());
}

MatrixView<double> TableColumns::take(Index first, Index count, Matrix<double>& scratch) const {
  if (held_.data() != nullptr) return {&held_[first * table_.rows], count, table_.rows};
  scratch = allocate_matrix<double>(count, table_.rows, "A block of columns");
  read(first, count, scratch.data());
  return scratch;
}

void TableColumns::read(Index first, Index count, double* target) const {
  constexpr Index kWidth = 64, kHeight = 32;
  parallel_for(context_, {count, kWidth}, [&](Chunk columns) {
    const Index width = columns.end - columns.begin;
    double tile[kWidth * kHeight];
    for_each_step({0, table_.rows, 0}, kHeight, [&](Index row, Index height) {
      table_.read({row, first + columns.begin, height, width}, tile);
      for (Index j = 0; j < width; ++j) {
        double* column = target + (columns.begin + j) * table_.rows + row;
        for (Index i = 0; i < height; ++i) column[i] = tile[i * width + j];
      }
    });
  });
}

Matrix<double> TableColumns::products(const Matrix<double>& vectors) const {
  if (held_.data() == nullptr) return table_.op.apply_transposed(vectors);
  return thin_inner_products(vectors, {held_.data(), table_.cols, table_.rows}, context_);
}

Matrix<double> thin_inner_products(MatrixView<double> a, MatrixView<double> b,
                                   const Context& context) {
  const Index length = a.cols();
  Matrix<double> products = Matrix<double>::Zero(a.rows(), b.rows());
  const Buffer<double> aligned(a.rows() * length);
  std::copy_n(a.data(), a.rows() * length, aligned.data());
  parallel_for(context, {b.rows(), round_up(chunk_for(6 * length), 16)}, [&](Chunk rows) {
    simd::active<simd::InnerProductKernels<double>>().add_inner_products(
        {aligned.data(), a.rows(), length}, {b.row(rows.begin), rows.end - rows.begin, length},
        length, &products(0, rows.begin), b.rows());
  });
  return products;
}

}  // namespace lowdim::detail
