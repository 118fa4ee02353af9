#pragma once

#include "core/memory/allocation.hpp"
#include "linalg/dense/inner_products.simd.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/operators/sparse_product.simd.hpp"
#include "lowdim/core/csr.hpp"

namespace lowdim::detail {

// A matrix whose rows are filled up with zeros to whole, aligned vectors, as the kernels like them.
template <Real T>
class Padded {
 public:
  Padded(Index rows, Index cols)
      : rows_(rows), cols_(cols), stride_(round_up(cols, simd::lanes<T>())) {
    require_memory(static_cast<double>(rows) * static_cast<double>(stride_) * sizeof(T), "A factor",
                   "Ask for fewer components.");
    data_ = Buffer<T>(rows * stride_, 0);
  }

  static Padded from_rows(const Matrix<double>& x) {
    Padded result(x.rows(), x.cols());
    for (Index i = 0; i < x.rows(); ++i) {
      for (Index j = 0; j < x.cols(); ++j) result.row(i)[j] = static_cast<T>(x(i, j));
    }
    return result;
  }

  // Holds the transpose of x.
  static Padded from_columns(const Matrix<double>& x) {
    Padded result(x.cols(), x.rows());
    for (Index i = 0; i < x.cols(); ++i) {
      for (Index j = 0; j < x.rows(); ++j) result.row(i)[j] = static_cast<T>(x(j, i));
    }
    return result;
  }

  Matrix<double> columns() const {
    Matrix<double> x(cols_, rows_);
    for (Index i = 0; i < rows_; ++i) {
      for (Index j = 0; j < cols_; ++j) x(j, i) = row(i)[j];
    }
    return x;
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  Index stride() const { return stride_; }
  T* row(Index i) const { return data_.data() + i * stride_; }

  // Some rows, without and with their zeros.
  Operand<T> part(Index first, Index count) const { return {row(first), count, cols_, stride_}; }
  Operand<T> whole(Index first, Index count) const { return {row(first), count, stride_, stride_}; }

 private:
  Index rows_;
  Index cols_;
  Index stride_;
  Buffer<T> data_;
};

// A few long vectors, laid out for the kernel that multiplies rows with them fastest. Side by side
// in the lanes they need no sums across lanes, but may leave most lanes idle.
template <Real T>
class ThinFactor {
 public:
  explicit ThinFactor(const Matrix<double>& vectors)
      : by_rows_(suits_rows(vectors.rows(), vectors.cols())),
        values_(by_rows_ ? Padded<T>::from_rows(vectors) : Padded<T>::from_columns(vectors)) {}

  // c = the products of the rows of a with the entries of each vector from `first` on. The rows of
  // c are padded to whole vectors.
  void multiply(const Operand<T>& a, Index first, T* c, Index stride) const {
    if (!by_rows_) return multiply_thin(a, values_.whole(first, a.cols), c, stride);
    std::fill_n(c, a.rows * stride, 0);
    simd::active<simd::InnerProductKernels<T>>().add_inner_products(
        {a.data, a.rows, a.stride}, {values_.row(0) + first, values_.rows(), values_.stride()},
        a.cols, c, stride);
  }

 private:
  static bool suits_rows(Index count, Index length) {
    const Index lanes = simd::lanes<T>();
    // Compares the lanes that the two kernels use. The overheads on the left are rules of thumb.
    return round_up(count, 4) * (length + length / 8 + 8 * lanes) < round_up(count, lanes) * length;
  }

  bool by_rows_;
  Padded<T> values_;
};

// c = some rows of a, times b. The rows of c are padded like those of b.
template <Real Stored, Real T>
void multiply_sparse(const CsrView<Stored>& a, Index first, Index count, const Padded<T>& b, T* c) {
  // Fetching ahead pays once b exceeds 256 KB, and so may leave the second cache.
  const simd::SparseProduct<Stored, T> product{
      &a.offsets[first],
      a.indices.data(),
      a.values.data(),
      count,
      b.rows() * b.stride() * sizeof(T) > 1 << 18 ? std::ssize(a.indices) : 0,
      b.row(0),
      b.stride(),
      c};
  if constexpr (std::same_as<T, double>) {
    simd::active<simd::SparseKernels<Stored>>().wide_sparse_product(product);
  } else {
    simd::active<simd::SparseKernels<T>>().sparse_product(product);
  }
}

}  // namespace lowdim::detail
