#pragma once

#include "lowdim/kernels/kernel_matrix.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim::detail {

// The upper median of the distances that are not zero, among a fixed sample of 500 rows. It is 0
// only if all the rows of x are equal.
template <Real T>
double median_distance(const Samples<T>& x, const Context& context, const Metric& metric = {});

// Where gamma is not set, makes the median distance m the width: 1 / (2 m^2) for the Gaussian
// kernel, and 1 / m for the Laplacian. Other kernels stay as they are.
template <Real T>
Kernel with_median_width(Kernel kernel, const Samples<T>& x, const Context& context);

}  // namespace lowdim::detail
