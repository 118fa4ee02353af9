#pragma once

#include "lowdim/cluster/kmeans.hpp"
#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"

namespace lowdim {

/// s is the root of the mean column variance. w is the width of a cluster: the largest deviation of
/// a column within that of the median row, after a `kmeans` with `n_clusters`.
struct IsodataOptions {
  Index n_clusters = 8;                ///< The target; the result may have more or fewer.
  std::optional<Index> min_size = {};  ///< Smaller clusters are discarded. Unset: max(2, n / 100).
  std::optional<double> max_std = {};  ///< One that is wider in a column may be split. Unset: 2 w.
  std::optional<double> min_distance = {};  ///< Nearer centres may be merged. Unset: min(4 w, s).
  Index max_merges = 2;                     ///< In each round.
  Index max_iterations = 20;            ///< Splits and merges can alternate, so this is no fault.
  Matrix<double> initial_centers = {};  ///< Any number. Empty: n_clusters by k-means++.
  std::uint64_t seed = 0;
};

/// k-means that also discards, splits and merges clusters (Ball and Hall, 1965), in the steps of
/// Tou and Gonzalez (1974). Cost of a round: O(n k d).
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API KMeansModel<T> isodata(const Samples<T>& x, const IsodataOptions& options = {},
                                  const Context& context = {});
LOWDIM_ANY_INPUT(isodata)

LOWDIM_DESCRIBED(IsodataOptions)

}  // namespace lowdim
