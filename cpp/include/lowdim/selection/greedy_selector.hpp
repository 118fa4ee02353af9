#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/selection/selection.hpp"

namespace lowdim {

struct GreedySelectorOptions {
  /// Unset: half of the columns, or the rank if that is less.
  std::optional<Index> n_features_to_select = {};
  /// If set, the partition variant: it rebuilds the sums of so many random groups of columns.
  std::optional<Index> n_partitions = {};
  bool center = true;        ///< Sparse rows are centred implicitly.
  bool standardize = false;  ///< Divide each column by its standard deviation.
  std::uint64_t seed = 0;
};

/// A selected column scores the share of the target's sum of squares that it explained at its turn,
/// and another the share that it would explain next.
struct GreedySelection : Selection {
  Vector<double> errors;      ///< The squared error of rebuilding all the columns, after each step.
  std::vector<Index> groups;  ///< Of each column, in the partition variant.
};

template <Real T>
struct GreedySelectorModel : GreedySelection {};

/// Adds, one at a time, the column that most lowers the least-squares error of rebuilding all the
/// columns from the selected ones (Farahat, Ghodsi and Kamel, 2011). Ties go to the lower index.
/// It stops early, with a warning, once the selected columns span all the others.
/// Cost: O(n d min(n, d)) at the start, or O(n d) for each partition; for sparse rows, the sum of
/// the squares of their numbers of entries. Then a few products with x for each of the k steps.
/// Memory: O(n k + d), O(n) for each partition, and n x n where dense x has more columns than rows.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API GreedySelectorModel<T> greedy_selector(const Samples<T>& x,
                                                  const GreedySelectorOptions& options = {},
                                                  const Context& context = {});
LOWDIM_ANY_INPUT(greedy_selector)

LOWDIM_DESCRIBED(GreedySelectorOptions)
LOWDIM_SAVED_FOR_REALS(GreedySelectorModel)

}  // namespace lowdim
