#pragma once

#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/selection/selection.hpp"

namespace lowdim {

struct MifsOptions {
  std::optional<Index> n_features_to_select = {};  ///< Half of the columns, unless it is set.
  /// The weight of redundancy. Without one it is 1 over the number chosen so far, which is mRMR.
  std::optional<double> beta = 0.5;
  /// In [2, 256]; by default 10, and fewer below 250 rows. A column with no more distinct values
  /// than this has a bin for each.
  std::optional<Index> n_bins = {};
};

/// A score is the criterion at the step that chose the column, or else at the last step.
struct MifsModel : Selection {
  Vector<double> relevance;  ///< The mutual information of each column with y, in nats.
};

/// Keeps adding the column with the highest I(x_j; y) - beta * sum of I(x_j; x_s) over the chosen s
/// (Battiti, 1994), from counts in bins of equal frequency. y holds classes, or one real column.
/// Constant columns come last, with a score below which the criterion cannot fall.
/// Warns if the sum outgrows the relevance, so that uninformative columns are chosen.
/// Cost: O(1) for each stored entry and step, and about a byte of memory for each dense entry.
/// @throws InvalidArgument for faulty x, y or options.
template <class T>
LOWDIM_API MifsModel mifs_selector(const Samples<T>& x, const Targets& y,
                                   const MifsOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(mifs_selector)

LOWDIM_DESCRIBED(MifsOptions)
LOWDIM_SAVED(MifsModel)

}  // namespace lowdim
