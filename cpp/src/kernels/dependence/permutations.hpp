#pragma once

#include "kernels/dependence/pair_sums.hpp"
#include "lowdim/kernels/dependence.hpp"

namespace lowdim::detail {

// The share of the orders of b's rows, the given one included, whose product with the centred a
// reaches that of the given one.
double permutation_p_value(const PairMatrix& a, const PairMatrix& b, const PairSums& sums,
                           const Permutations& permutations, const Context& context);

}  // namespace lowdim::detail
