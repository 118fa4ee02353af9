#pragma once

#include <optional>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/shortcuts.hpp"

namespace lowdim {

enum class ShiftKernel {
  flat,     ///< All rows within the bandwidth count alike.
  gaussian  ///< The bandwidth is the standard deviation.
};

struct MeanShiftOptions {
  /// Unset: `estimate_bandwidth`, or half of it for `gaussian`.
  std::optional<double> bandwidth = {};
  ShiftKernel kernel = ShiftKernel::flat;
  Matrix<double> seeds = {};  ///< Where the climbs start. Empty: at the rows, or at their bins.
  bool bin_seeding = false;   ///< Start in the cells of a grid that is as wide as the bandwidth,
  Index min_bin_freq = 1;     ///< if they hold so many rows.
  bool cluster_all = true;    ///< Otherwise a row that is a bandwidth from every mode gets -1.
  Index max_iterations = 300;
};

template <Real T>
struct MeanShiftModel {
  Matrix<T> centers;          ///< The modes, densest first, more than a bandwidth apart.
  std::vector<Index> labels;  ///< The nearest mode of each row.
  double bandwidth = 0;
  Index n_iterations = 0;
};

/// The modes of a density estimate (Comaniciu and Meer, 2002), for dense rows. Cost of a step: at
/// most O(n d) for each seed; a k-d tree of sums makes it much less in a few dimensions.
/// Warns if a climb runs out of steps.
/// @throws InvalidArgument for faulty x or options, or if no seed has a row near it.
template <class T>
LOWDIM_API MeanShiftModel<T> mean_shift(const Samples<T>& x, const MeanShiftOptions& options = {},
                                        const Context& context = {});
LOWDIM_ANY_INPUT(mean_shift)

/// The nearest mode of each row.
template <class T>
LOWDIM_API std::vector<Index> predict(const MeanShiftModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

/// The mean distance from a row to its neighbour number quantile n, counting itself. Cost: O(n^2
/// d).
template <class T>
LOWDIM_API double estimate_bandwidth(MatrixView<T> x, double quantile = 0.3,
                                     const Context& context = {});
LOWDIM_ANY_INPUT(estimate_bandwidth)

LOWDIM_DESCRIBED(MeanShiftOptions)
LOWDIM_SAVED_FOR_REALS(MeanShiftModel)
LOWDIM_HAS_SHORTCUTS(MeanShiftModel)

}  // namespace lowdim
