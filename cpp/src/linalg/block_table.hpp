#pragma once

#include "core/blocks.hpp"
#include "linalg/table.hpp"

namespace lowdim::detail {

// Checks x, as the same function does for rows in memory.
template <Real T>
Moments column_moments(const Blocks<T>& x, const Context& context);

// The centred rows, with products and a scatter matrix that take a pass each. It cannot `read`.
template <Real T>
Table centred_table(const Blocks<T>& x, const Context& context);

template <Real T>
std::vector<BlockPass<T>> table_passes();

}  // namespace lowdim::detail
