#include "optimize/lasso/unit_columns.hpp"

#include "core/instantiate.hpp"
#include "core/threads/sums.hpp"
#include "optimize/lasso/lasso.simd.hpp"

namespace lowdim::detail {

template <Real T>
UnitColumns::UnitColumns(const Samples<T>& x, const Context& context)
    : rows_(x.rows()),
      stride_(round_up(x.rows() + 1, simd::lasso::kPadding)),
      moments_(column_moments(x, context)),
      origins_(moments_.mean),
      lengths_(moments_.squares.cwiseSqrt()) {
  for (double& length : lengths_) length = length > 1e-150 ? length : 0;
  if (x.is_sparse()) {
    copy_sparse(x.sparse(), context);
  } else {
    copy_dense(x.dense(), context);
  }
}

template <Real T>
void UnitColumns::copy_dense(MatrixView<T> x, const Context& context) {
  require_memory(8 * static_cast<double>(stride_) * static_cast<double>(cols()),
                 "A copy of X by columns", "Use fewer rows, or filter the features first.");
  values_ = Buffer<double>(stride_ * cols());
  parallel_for(context, {cols(), round_up(chunk_for(4 * rows_), 16)}, [&](Chunk columns) {
    for_each_step({0, rows_, 0}, 64, [&](Index first, Index count) {
      for (Index j = columns.begin; j < columns.end; ++j) {
        const double origin = origins_(j), factor = lengths_(j) > 0 ? 1 / lengths_(j) : 0;
        double* column = &values_[j * stride_];
        for (Index i = first; i < first + count; ++i) column[i] = (x(i, j) - origin) * factor;
        if (first == 0) std::fill(column + rows_, column + stride_, 0);
      }
    });
  });
}

template <Real T>
void UnitColumns::copy_sparse(const CsrView<T>& x, const Context& context) {
  require_in_range("n_samples", rows_, 1, UINT32_MAX);
  std::vector<Index> next(cols());
  for (Index e = 0; e < x.offsets[rows_]; ++e) ++next[x.indices[e]];
  // The mean of a column that is nearly full may dwarf its spread, and would cancel in products.
  std::vector<char> centred(cols());
  starts_.assign(cols() + 1, 0);
  for (Index j = 0; j < cols(); ++j) {
    centred[j] = static_cast<char>(4 * next[j] > 3 * rows_);
    const Index count = lengths_(j) == 0 ? 0 : centred[j] != 0 ? rows_ : next[j];
    starts_[j + 1] = starts_[j] + round_up(count, kGroup);
    next[j] = starts_[j];
  }
  require_memory(12 * static_cast<double>(starts_.back()), "A copy of X by columns",
                 "Use fewer rows, or filter the features first.");
  places_ = Buffer<std::uint32_t>(starts_.back(), static_cast<std::uint32_t>(rows_));
  values_ = Buffer<double>(starts_.back(), 0);
  for (Index j = 0; j < cols(); ++j) {
    if (lengths_(j) == 0) continue;
    if (centred[j] == 0) origins_(j) = 0;
    for (Index i = 0; centred[j] != 0 && i < rows_; ++i) {
      places_[starts_[j] + i] = static_cast<std::uint32_t>(i);
      values_[starts_[j] + i] = -origins_(j) / lengths_(j);
    }
  }
  for (Index i = 0; i < rows_; ++i) {
    for (Index e = x.offsets[i]; e < x.offsets[i + 1]; ++e) {
      const Index j = x.indices[e];
      if (lengths_(j) == 0) continue;
      const Index place = centred[j] != 0 ? starts_[j] + i : next[j]++;
      places_[place] = static_cast<std::uint32_t>(i);
      values_[place] = (x.values[e] - origins_(j)) / lengths_(j);
    }
    if (i % 1024 == 0) check_cancelled(context);
  }
}

#define INSTANTIATE(T) template UnitColumns::UnitColumns(const Samples<T>&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
