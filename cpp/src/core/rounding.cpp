#include "core/rounding.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "core/instantiate.hpp"
#include "core/rows.hpp"

namespace lowdim::detail {

template <Real T>
Samples<T> without_negative_rounding(const Samples<T>& x) {
  const std::span<const T> values =
      x.is_sparse() ? x.sparse().values : stored_values(x, 0, x.rows());
  T lowest = 0, largest = 0;
  for (const T value : values) lowest = std::min(lowest, value);  // A NaN is passed over.
  if (lowest == 0) return x;
  for (const T value : values) largest = std::max(largest, value);
  if (std::isinf(largest) || !is_rounded_zero<T>(lowest, largest)) return x;
  const auto raise = [](T value) { return std::max(value, T{0}); };
  if (!x.is_sparse()) {
    Matrix<T> copy = to_dense(x);
    std::ranges::transform(values, copy.data(), raise);
    return adopt<T>(std::move(copy));
  }
  const CsrView<T>& rows = x.sparse();
  Csr<T> copy{rows.rows,
              rows.cols,
              {rows.offsets.begin(), rows.offsets.end()},
              {rows.indices.begin(), rows.indices.end()},
              {values.begin(), values.end()}};
  std::ranges::transform(values, copy.values.begin(), raise);
  return adopt<T>(std::move(copy));
}

LOWDIM_INSTANTIATE(without_negative_rounding);

}  // namespace lowdim::detail
