#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/kernels/target_kernel.hpp"
#include "lowdim/supervised/linear_map.hpp"

namespace lowdim {

struct KernelDimensionReductionOptions {
  Index n_components = 2;  ///< d, at most p.
  /// Of the Gaussian kernel on the coordinates. If not set, p / (2 d m^2) for the median distance m
  /// between the rows, where p counts the columns that vary.
  std::optional<double> gamma = {};
  double alpha = 1e-4;  ///< The ridge, at least 1e-9.
  TargetKernel target_kernel = {};
  bool standardize = true;
  Index n_starts = 4;           ///< The first is inverse regression, and the others are random.
  Index max_samples = 2000;     ///< So many rows are drawn if there are more.
  double tolerance = 1e-6;      ///< For the relative fall of the objective in a step.
  Index max_iterations = 1000;  ///< For each start, at the final width.
  std::uint64_t seed = 0;
};

template <Real T>
struct KernelDimensionReductionModel : LinearMap<T> {
  double gamma = 0;
  double objective = 0;
  Index n_iterations = 0;
};

/// Kernel dimension reduction (Fukumizu, Bach and Jordan, 2009): the orthonormal directions, among
/// the standardised columns, that leave the least of y unexplained. With the centred kernels K on
/// the coordinates and B on y, it seeks a minimum of trace(B (K + n alpha I)^-1), which may be a
/// local one. The coordinates are uncorrelated and descend in variance.
/// For m drawn rows a step costs O(m r^2), where the rank r of K grows quickly with d, up to m.
/// Warns if it stops unconverged, or the rows vary in fewer than d directions.
/// @throws InvalidArgument for faulty x, y or options, or a constant y; OutOfMemory.
template <class T>
LOWDIM_API KernelDimensionReductionModel<T> kernel_dimension_reduction(
    const Samples<T>& x, const Targets& y, const KernelDimensionReductionOptions& options = {},
    const Context& context = {});
LOWDIM_ANY_INPUT(kernel_dimension_reduction)

LOWDIM_DESCRIBED(KernelDimensionReductionOptions)
LOWDIM_SAVED_FOR_REALS(KernelDimensionReductionModel)

}  // namespace lowdim
