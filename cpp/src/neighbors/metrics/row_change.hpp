#pragma once

#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

// Whether sparse rows are better compared, or can only be compared, as dense ones.
template <Real T>
bool needs_dense_rows(const Metric& metric, const Samples<T>& x);

// What a learnt metric does to rows that are stored like the fitted x; empty if nothing.
template <Real T>
RowChange<T> row_change(const Metric& metric, const Samples<T>& x, const Context& context);

}  // namespace lowdim::detail
