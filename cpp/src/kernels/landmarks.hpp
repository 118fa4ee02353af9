#pragma once

#include <cstdint>
#include <vector>

#include "core/blocks.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"
#include "lowdim/kernels/nystrom.hpp"

namespace lowdim::detail {

// `count` different rows of a checked x, ascending.
template <Real T>
std::vector<Index> draw_landmarks(const Samples<T>& x, const Kernel& kernel, Index count,
                                  Sampling sampling, std::uint64_t seed, const Context& context);

// The same rows, for a kernel that is not precomputed.
template <Real T>
std::vector<Index> draw_landmarks(const Blocks<T>& x, const Kernel& kernel, Index count,
                                  Sampling sampling, std::uint64_t seed, const Context& context);

}  // namespace lowdim::detail
