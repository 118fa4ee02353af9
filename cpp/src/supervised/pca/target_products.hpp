#pragma once

#include "lowdim/core/targets.hpp"
#include "lowdim/kernels/target_kernel.hpp"
#include "statistics/table.hpp"

namespace lowdim::detail {

// P with P'P = Xc' B Xc for the kernel B on checked targets, where `table` is that of the centred
// x. Each column of x is first multiplied by its factor, if there are any.
template <Real T>
Matrix<double> target_products(const Samples<T>& x, const Table& table, const Targets& y,
                               const TargetKernel& kernel, const Context& context,
                               const Vector<double>& factors = {});

}  // namespace lowdim::detail
