#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim {

struct IntrinsicDimensionOptions {
  Index n_neighbors = 10;  ///< In [2, n - 1]; more sees through noise, but also sees curvature.
  Metric metric = {};
  std::optional<Index> sample_size = {};  ///< If set, looks around only this many random points.
  std::uint64_t seed = 0;                 ///< Draws the sample.
};

/// The maximum-likelihood dimension, from how the distances to the nearest neighbours grow (Levina
/// and Bickel, 2004, pooled as by MacKay and Ghahramani, 2005). Equal rows count once.
/// Cost: that of `knn`.
/// @throws InvalidArgument for faulty x or options, or if those distances never differ.
template <class T>
LOWDIM_API double intrinsic_dimension(const Samples<T>& x,
                                      const IntrinsicDimensionOptions& options = {},
                                      const Context& context = {});
LOWDIM_ANY_INPUT(intrinsic_dimension)

LOWDIM_DESCRIBED(IntrinsicDimensionOptions)

}  // namespace lowdim
