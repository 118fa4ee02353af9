#pragma once

#include <optional>

#include "distributed/blocks.hpp"
#include "statistics/class_moments.hpp"
#include "statistics/table.hpp"

// The moments of rows in blocks, and those rows as a Table. Moments and scatter matrices merge by
// the rule of Chan, Golub and LeVeque (1983), and triangular factors by reflections. Neither takes
// the difference of two large sums, so an offset in the data costs no digits.
namespace lowdim::detail {

auto members(MaybeConst<ClassMoments> auto& moments) {
  return std::tie(moments.counts, moments.origin, moments.shifts, moments.squares);
}

// Checks x, as the same function does for rows in memory.
Moments column_moments(const Blocks& x);

// What is known of the table before any pass; it suits float unless its values turn out extreme.
Table table_outline(const Blocks& x);

// The centred rows. It cannot `read`, and each product, scatter matrix and root takes a pass.
// A scatter matrix that is asked for `ahead` comes with the moments, in one pass.
Table centred_table(const Blocks& x, std::optional<Precision> ahead);

}  // namespace lowdim::detail
