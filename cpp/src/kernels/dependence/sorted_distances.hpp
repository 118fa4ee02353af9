#pragma once

#include <vector>

#include "lowdim/core/context.hpp"

namespace lowdim::detail {

// Sums of the products of doubly centred distances.
struct DistanceProducts {
  double xy;
  double xx;
  double yy;
};

// For two columns of finite values, each in a unit of its own, by sorting (Huo and Szekely, 2016).
DistanceProducts distance_products_by_sorting(std::vector<double> x, std::vector<double> y,
                                              const Context& context);

}  // namespace lowdim::detail
