#pragma once

#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim::detail {

// The largest distance between two rows. Precomputed distances must be dense.
template <Real T>
double diameter(const Samples<T>& x, const Metric& metric, const Context& context);

}  // namespace lowdim::detail
