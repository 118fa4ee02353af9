#pragma once

#include <optional>

#include "core/blocks.hpp"
#include "statistics/table.hpp"

namespace lowdim::detail {

// Checks x, as the same function does for rows in memory.
template <Real T>
Moments column_moments(const Blocks<T>& x);

// What is known of the table before any pass; it suits float unless its values turn out extreme.
template <Real T>
Table table_outline(const Blocks<T>& x);

// The centred rows, with products and a scatter matrix that take a pass each. It cannot `read`.
// A scatter matrix that is asked for `ahead` comes with the moments, in one pass.
template <Real T>
Table centred_table(const Blocks<T>& x, std::optional<Precision> ahead);

template <Real T>
std::vector<BlockPass<T>> table_passes();

}  // namespace lowdim::detail
