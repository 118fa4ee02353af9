#pragma once

#include <span>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim {

struct SilhouetteOptions {
  /// Precomputed distances need not be symmetric. An entry that a sparse matrix lacks counts as 0.
  Metric metric = {};
  /// If not empty, a sample: only these rows are scored, in this order, and only against each
  /// other.
  std::vector<Index> rows = {};
};

/// How much nearer each row is to its own cluster than to the next (Rousseeuw, 1987): (b - a) /
/// max(a, b), where a is its mean distance to the other members, and b the least of its mean
/// distances to other clusters. A row that is alone gets 0. Labels are any numbers; -1 is a cluster
/// too. Cost: O(n^2 d) time, at the speed of a matrix product for Euclidean and cosine distances,
/// and O(n) memory beyond a copy of rows that are sparse or that the metric prepares.
/// @throws InvalidArgument for faulty x, or unless there are from 2 to n - 1 clusters.
template <class T>
LOWDIM_API Vector<double> silhouette_samples(const Samples<T>& x, std::span<const Index> labels,
                                             const SilhouetteOptions& options = {},
                                             const Context& context = {});
LOWDIM_ANY_INPUT(silhouette_samples)

/// Their mean, from -1 to 1; higher is better.
template <class T>
LOWDIM_API double silhouette_score(const Samples<T>& x, std::span<const Index> labels,
                                   const SilhouetteOptions& options = {},
                                   const Context& context = {});
LOWDIM_ANY_INPUT(silhouette_score)

LOWDIM_DESCRIBED(SilhouetteOptions)

}  // namespace lowdim
