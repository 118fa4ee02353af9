#pragma once

#include "cluster/kmeans/lloyd.hpp"
#include "core/blocks.hpp"

// The parts of k-means for checked blocks, and the seeding that they share with rows in memory.
namespace lowdim::detail {

// The rows that a start is drawn from.
struct SeedPool {
  std::function<std::vector<Index>(Index count)> draw;  // By their odds; empty if all are zero.
  // For the last draw: the sum of the odds that each of its rows would leave.
  std::function<Vector<double>(const std::vector<Index>& drawn)> costs;
  std::function<void(Index position)> accept;
};

// The greedy form of k-means++.
std::vector<Index> greedy_seeds(const SeedPool& pool, Index k, const Context& context);

template <Real T>
std::vector<Index> draw_centres(const Blocks<T>& x, Index k, KMeansStart start, Random& random,
                                const Context& context);

// The same steps as for rows in memory, but with no bounds, since a pass keeps no state.
template <Real T>
bool run_lloyd(KMeansModel<T>& model, const Blocks<T>& x, double tolerance, Index max_iterations,
               const Context& context);

}  // namespace lowdim::detail
