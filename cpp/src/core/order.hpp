#pragma once

#include <functional>
#include <vector>

#include "lowdim/core/base.hpp"

// Indices sorted by a key, lowest first. Those with equal keys keep their order.
namespace lowdim::detail {

void sort_by_key(std::vector<Index>& indices, const std::function<double(Index)>& key);

// The indices from 0 to size - 1.
std::vector<Index> order_by_key(Index size, const std::function<double(Index)>& key);

}  // namespace lowdim::detail
