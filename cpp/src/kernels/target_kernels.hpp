#pragma once

#include <cstdint>

#include "lowdim/core/targets.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"
#include "lowdim/kernels/target_kernel.hpp"

// The kernel B on targets that `require_targets` has passed. Each function checks the kernel, and
// refuses the identity, from which nothing is learnt.
namespace lowdim::detail {

void require_target_kernel(const Targets& y, const TargetKernel& kernel);

// B as an ordinary kernel on rows of its own. Classes become a column of their numbers.
KernelReferences<double> target_references(const Targets& y, const TargetKernel& kernel,
                                           const Context& context);

// F, r x n and with centred rows, for which F'F is H B H to 1e-13 in each entry. r is the number of
// classes, or of columns for the linear kernel. For a Gaussian it is a few dozen on one column, and
// nears n on many. Cost: O(n r^2). F is empty if the Gaussian needs more than `most_rows`.
Matrix<double> target_factor(const Targets& y, const TargetKernel& kernel, const Context& context,
                             Index most_rows = PTRDIFF_MAX);

}  // namespace lowdim::detail
