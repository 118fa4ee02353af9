#pragma once

#include "lowdim/core/base.hpp"

// After that, which refuses an old standard before Eigen can stumble over it.
#include <Eigen/Core>

namespace lowdim {

/// Row-major, with one sample in each row. DontAlign makes it safe to allocate in the library and
/// free in an application that is compiled for wider vectors.
template <class T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;

template <class T>
using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1, Eigen::DontAlign>;

// The library and the application must lay these out alike. A plugin may add functions to them.
static_assert(EIGEN_VERSION_AT_LEAST(3, 4, 0), "lowdim needs Eigen 3.4 or later");
static_assert(sizeof(Eigen::Index) == sizeof(Index),
              "lowdim needs Eigen's 64-bit sizes: do not define EIGEN_DEFAULT_DENSE_INDEX_TYPE");
static_assert(sizeof(Eigen::Index) != sizeof(Index) || sizeof(Matrix<double>) == 3 * sizeof(Index),
              "lowdim needs Eigen's matrices without added data or virtual functions: see"
#ifdef EIGEN_MATRIX_PLUGIN
              " EIGEN_MATRIX_PLUGIN"
#endif
#ifdef EIGEN_PLAINOBJECTBASE_PLUGIN
              " EIGEN_PLAINOBJECTBASE_PLUGIN"
#endif
#ifdef EIGEN_MATRIXBASE_PLUGIN
              " EIGEN_MATRIXBASE_PLUGIN"
#endif
#ifdef EIGEN_DENSEBASE_PLUGIN
              " EIGEN_DENSEBASE_PLUGIN"
#endif
);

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
