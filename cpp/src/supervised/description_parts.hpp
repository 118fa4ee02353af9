// What the descriptions of the supervised projections share.
#pragma once

#include "core/description.hpp"
#include "lowdim/supervised/linear_map.hpp"

namespace lowdim::detail {

template <Real T>
void describe_linear_map(LinearMap<T>& map, Description& visit) {
  visit("mean", map.mean, {map.components.cols()});
  visit("components", map.components);
}

}  // namespace lowdim::detail
