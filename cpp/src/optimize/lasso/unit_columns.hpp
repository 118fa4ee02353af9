#pragma once

#include <cstdint>
#include <vector>

#include "core/memory/allocation.hpp"
#include "optimize/lasso/lasso.simd.hpp"
#include "statistics/scatter.hpp"

namespace lowdim::detail {

// A copy of a table by columns, each scaled to unit length about its mean. A mostly empty column of
// sparse rows keeps its zeros and so its mean; the others are centred, and constant ones are zero.
// The vectors that they meet have `stride()` entries, with zeros after the first `rows()`.
class UnitColumns {
 public:
  // Checks x.
  template <Real T>
  UnitColumns(const Samples<T>& x, const Context& context);

  Index rows() const { return rows_; }
  Index cols() const { return lengths_.size(); }
  Index stride() const { return stride_; }
  bool sparse() const { return !starts_.empty(); }
  const Moments& moments() const { return moments_; }
  // Column j of the table is origin(j) + length(j) times the stored one.
  double origin(Index j) const { return origins_(j); }
  double length(Index j) const { return lengths_(j); }
  Index entries(Index j) const { return sparse() ? starts_[j + 1] - starts_[j] : stride_; }
  const double* dense_column(Index j) const { return &values_[j * stride_]; }

  double dot(Index j, const double* vector) const {
    if (!sparse()) return kernels_->dot(dense_column(j), vector, stride_);
    double sums[kGroup] = {};
    for_each_group(j, [&](Index lane, Index i, double value) { sums[lane] += value * vector[i]; });
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  void add(Index j, double factor, double* vector) const {
    if (!sparse()) return kernels_->add_scaled(factor, dense_column(j), vector, stride_);
    for_each_group(j, [&](Index, Index i, double value) { vector[i] += factor * value; });
  }

  // Calls visit(lane, row, value) for a sparse column, which is filled up to whole groups with
  // zeros in the row after the last.
  template <class Visit>
  void for_each_group(Index j, Visit visit) const {
    const std::uint32_t* places = places_.data();
    const double* values = values_.data();
    for (Index e = starts_[j], end = starts_[j + 1]; e < end; e += kGroup) {
      for (Index lane = 0; lane < kGroup; ++lane) visit(lane, places[e + lane], values[e + lane]);
    }
  }

 private:
  // A sparse column is padded to a multiple of this, for which the loops are unrolled.
  static constexpr Index kGroup = 4;

  template <Real T>
  void copy_dense(MatrixView<T> x, const Context& context);
  template <Real T>
  void copy_sparse(const CsrView<T>& x, const Context& context);

  const simd::lasso::Kernels* kernels_ = &simd::active<simd::lasso::Kernels>();
  Index rows_;
  Index stride_;
  Moments moments_;
  Vector<double> origins_, lengths_;
  std::vector<Index> starts_;
  Buffer<std::uint32_t> places_;
  Buffer<double> values_;
};

}  // namespace lowdim::detail
