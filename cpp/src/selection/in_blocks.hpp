#pragma once

#include "core/blocks.hpp"
#include "lowdim/selection/filter.hpp"

namespace lowdim::detail {

// Statistics that merge are gathered by blocks of rows. For the criteria that sort, each task gets
// a few whole columns.
template <Real T>
FilterModel filter_in_blocks(const Blocks<T>& x, const Targets& y, const FilterOptions& options,
                             const Context& context);

template <Real T>
std::vector<BlockPass<T>> selection_passes();

}  // namespace lowdim::detail
