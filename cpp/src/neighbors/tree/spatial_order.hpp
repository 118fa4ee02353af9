#pragma once

#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"
#include "neighbors/distance/distance.simd.hpp"

namespace lowdim::detail {

// The rows in the order of a k-d tree on their leading columns (up to simd::kMostTreeAxes), in
// which every aligned run of leaf * 2^l rows is one cell. Equal rows are split by their index.
template <Real T>
std::vector<Index> spatial_order(MatrixView<T> x, Index leaf, const Context& context);

}  // namespace lowdim::detail
