#pragma once

#include <Eigen/Core>

#include "lowdim/core/base.hpp"

namespace lowdim {

/// Row-major, with one sample in each row. DontAlign makes it safe to allocate in the library and
/// free in an application that is compiled for wider vectors.
template <class T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;

template <class T>
using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1, Eigen::DontAlign>;

/// A read-only view of contiguous row-major memory, which must outlive it.
template <class T>
class MatrixView {
 public:
  MatrixView() = default;
  MatrixView(const T* data, Index rows, Index cols) : data_(data), rows_(rows), cols_(cols) {}

  /// Views any row-major Eigen matrix.
  template <class Derived>
    requires(std::same_as<typename Derived::Scalar, T> && bool{Derived::IsRowMajor})
  MatrixView(const Eigen::PlainObjectBase<Derived>& matrix)
      : MatrixView(matrix.data(), matrix.rows(), matrix.cols()) {}

  const T* data() const { return data_; }
  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  const T* row(Index i) const { return data_ + i * cols_; }
  T operator()(Index i, Index j) const { return row(i)[j]; }

  /// The rows from `begin` up to, but not including, `end`.
  MatrixView slice(Index begin, Index end) const { return {row(begin), end - begin, cols_}; }

  /// The same memory as an Eigen expression.
  Eigen::Map<const Matrix<T>> eigen() const { return {data_, rows_, cols_}; }

 private:
  const T* data_ = nullptr;
  Index rows_ = 0;
  Index cols_ = 0;
};

}  // namespace lowdim
