#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/kernels/target_kernel.hpp"
#include "lowdim/selection/selection.hpp"

namespace lowdim {

struct HsicSelectionOptions {
  std::optional<Index> n_features_to_select = {};  ///< Half of the columns if not set.
  /// Adds one column at a time, which is cheaper for a few but blind to pure interactions.
  bool forward = false;
  double step =
      0.1;  ///< The share of the columns that a backward round drops, in [0, 1]; at least 1.
  /// The kernel on m standardised columns is exp(-gamma |x - z|^2 / m).
  double gamma = 0.5;
  TargetKernel target_kernel = {};
  std::optional<Index> max_samples = 5000;  ///< Of more rows, this many are drawn.
  std::uint64_t seed = 0;
};

/// The scores are places, from p for the best column down; constant columns have 0.
struct HsicSelection : Selection {
  double hsic = 0;  ///< The unbiased estimate for the selected columns.
};

/// Searches for the columns with the largest HSIC with y: BAHSIC or FOHSIC (Song, Smola, Gretton,
/// Bedo and Borgwardt, 2012).
/// Cost: O(n^2 p / step) backward, or O(n^2 p k) forward; the rows used, dense and in double.
/// @throws InvalidArgument for faulty x or options, one class, constant targets or under 4 rows.
template <class T>
LOWDIM_API HsicSelection select_by_hsic(const Samples<T>& x, const Targets& y,
                                        const HsicSelectionOptions& options = {},
                                        const Context& context = {});
LOWDIM_ANY_INPUT(select_by_hsic)

LOWDIM_DESCRIBED(HsicSelectionOptions)
LOWDIM_SAVED(HsicSelection)

}  // namespace lowdim
