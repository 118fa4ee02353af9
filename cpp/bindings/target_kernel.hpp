#pragma once

#include "lowdim/kernels/target_kernel.hpp"
#include "targets.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<TargetKernelKind> =
    std::to_array<std::string_view>({"auto", "delta", "linear", "gaussian", "identity"});

template <class Fields, class Visit>
void visit_target_kernel(Fields& kernel, Visit visit) {
  visit("target_kernel", kernel.kind);
  visit("target_gamma", kernel.gamma);
}

}  // namespace lowdim::python
