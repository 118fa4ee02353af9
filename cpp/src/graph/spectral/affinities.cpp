#include "graph/spectral/affinities.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rounding.hpp"
#include "core/rows.hpp"
#include "graph/edges.hpp"
#include "kernels/median_width.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {
namespace {

double gamma_for_length(double length) {
  require_squarable(length);
  return length > 0 ? 1 / (length * length) : 1;
}

template <Real T>
double root_mean_square(const std::vector<T>& lengths) {
  const double largest = std::ranges::max(lengths);
  double sum = 0;
  for (const T length : lengths) sum += largest > 0 ? (length / largest) * (length / largest) : 0;
  return largest * std::sqrt(sum / static_cast<double>(lengths.size()));
}

template <Real T>
AffinityGraph<T> from_neighbors(const Samples<T>& x, Affinity affinity, Joining joining,
                                const NeighborSource<T>& neighbors, const Context& context) {
  const Neighborhood& neighborhood = affinity.neighborhood;
  const NeighborIndex<T> index = index_samples(x, neighborhood, context);
  Csr<T> edges = neighbors(index, neighborhood, context);
  if (affinity.kind == AffinityKind::mutual)
    edges = symmetrize<T>(edges, Symmetry::mutual, context);
  if (joining != Joining::none) edges = connected(std::move(edges), index, neighborhood, context);

  const bool halves = affinity.weights == EdgeWeights::connectivity;
  if (halves) std::ranges::fill(edges.values, 1);
  Csr<T> weights = symmetrize<T>(edges, Symmetry::either, context, halves ? T{0.5} : T{1});
  if (affinity.weights == EdgeWeights::heat && !affinity.gamma) {
    affinity.gamma = gamma_for_length(root_mean_square(weights.values));
  }
  if (!halves) {
    for (T& value : weights.values) value = static_cast<T>(edge_weight(affinity, value));
  }
  return {affinity, adopt<T>(std::move(weights)), for_queries_only(index)};
}

}  // namespace

double edge_weight(const Affinity& affinity, double length) {
  if (affinity.weights != EdgeWeights::heat) return 1;
  // The floor keeps a long edge from vanishing, which would disconnect the graph.
  return std::max(1e-12, std::exp(-affinity.gamma.value_or(0) * length * length));
}

template <Real T>
AffinityGraph<T> build_affinities(const Samples<T>& x, const Affinity& affinity,
                                  const Context& context, Joining joining,
                                  const NeighborSource<T>& neighbors) {
  if (affinity.gamma) require_not_negative("gamma", *affinity.gamma);
  if (affinity.kind == AffinityKind::precomputed) {
    const Samples<T> given = without_negative_rounding(x);
    const double largest = require_valid("X", given, Entries::weights, context);
    require_symmetric("X (precomputed affinities)", given, largest, context);
    return {affinity, retain(given), {}};
  }
  if (affinity.kind <= AffinityKind::mutual)
    return from_neighbors(x, affinity, joining, neighbors, context);

  if (canonical(affinity.neighborhood.metric).kind != MetricKind::euclidean) {
    fail(
        "An affinity between all pairs needs the Euclidean metric. For any other, use "
        "affinity='nearest_neighbors' with weights='heat'.");
  }
  AffinityGraph<T> graph{affinity, {}, NeighborIndex<T>(x, {}, context)};
  if (affinity.kind == AffinityKind::kernel) {
    if (affinity.kernel.kind == KernelKind::precomputed) {
      fail("The kernel of an affinity cannot be precomputed. Set the affinity to precomputed.");
    }
    graph.matrix = without_negative_rounding(adopt<T>(kernel_matrix(x, affinity.kernel, context)));
    require_valid("The matrix of affinities", graph.matrix, Entries::weights, context);
    return graph;
  }
  if (!affinity.gamma)
    graph.affinity.gamma = gamma_for_length(static_cast<T>(median_distance(x, context))) / 2;
  graph.matrix = adopt<T>(kernel_matrix(x, {KernelKind::gaussian, graph.affinity.gamma}, context));
  return graph;
}

LOWDIM_INSTANTIATE(build_affinities);

}  // namespace lowdim::detail
