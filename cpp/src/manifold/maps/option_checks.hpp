#pragma once

#include "core/checks.hpp"
#include "core/message.hpp"

namespace lowdim::detail {

// A map is computed in float, which must hold the squares of its forces.
inline constexpr double kLargestFactor = 1e6;

inline void require_above_zero(std::string_view name, double value) {
  if (!(value > 0)) fail(name, " must be above 0, but is ", value, ".");
}

template <Real T>
void require_rows_for_map(const Samples<T>& x, const Context& context) {
  if (x.rows() < 2) {
    require_valid("X", x, Entries::finite, context);
    fail("A map needs at least 2 rows, but n_samples = ", x.rows(), ".");
  }
  require_in_range("n_samples", x.rows(), 2, INT32_MAX / 8,
                   "the most that t-SNE and UMAP can index");
}

}  // namespace lowdim::detail
