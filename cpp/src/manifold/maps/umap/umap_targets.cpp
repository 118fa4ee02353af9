#include "manifold/maps/umap/umap_targets.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "graph/fuzzy/memberships.hpp"
#include "graph/fuzzy/neighbor_lists.hpp"
#include "manifold/maps/option_checks.hpp"

namespace lowdim::detail {
namespace {

constexpr Index kUnlabelled = -1;

// Compares how often linked rows share a class with how often any two do (Cohen's kappa).
void warn_of_unrelated_classes(const Links& graph, std::span<const Index> classes,
                               const Context& context) {
  std::unordered_map<Index, double> sizes;
  double labelled = 0, equal_pairs = 0, edges = 0, equal_edges = 0;
  for (Index i = 0; i < graph.rows(); ++i) {
    if (classes[i] == kUnlabelled) continue;
    ++labelled;
    equal_pairs += 2 * sizes[classes[i]]++;
    for (const WeightedLink& link : graph[i]) {
      edges += classes[link.to] != kUnlabelled ? 1 : 0;
      equal_edges += classes[link.to] == classes[i] ? 1 : 0;
    }
  }
  // With fewer edges, kappa is not known to within the threshold.
  if (edges < 4000 || sizes.size() < 2) return;
  const double chance = equal_pairs / (labelled * (labelled - 1));
  // A kappa of 0.02 is a rule of thumb for "no better than chance".
  if (equal_edges / edges - chance > 0.02 * (1 - chance)) return;
  if (static_cast<double>(sizes.size()) > labelled / 2) {
    warn(context, WarningKind::degenerate_result, "y has ", sizes.size(), " classes in ", labelled,
         " rows, so hardly any neighbours share one, and the map ignores them. If y holds ",
         "measurements, set target_metric='l2'.");
  } else {
    warn(context, WarningKind::degenerate_result,
         "Neighbours in X share a class of y hardly more often than random rows do. The map parts ",
         "the classes all the same, which says nothing about X. If y holds measurements, set "
         "target_metric='l2'. Otherwise fit without y to see what X holds.");
  }
}

Links intersect_with_classes(const Links& graph, std::span<const Index> classes, double weight,
                             const Context& context) {
  warn_of_unrelated_classes(graph, classes, context);
  // Both factors are umap-learn's.
  const double unlike = weight < 1 ? std::exp(-2.5 / (1 - weight)) : 0, unknown = std::exp(-1.0);
  return graph.reweighted(context, [&](Index i, WeightedLink link) {
    const Index own = classes[i], other = classes[link.to];
    if (own == kUnlabelled || other == kUnlabelled) return link.weight * unknown;
    return link.weight * (own == other ? 1 : unlike);
  });
}

// What an edge counts for in a graph that lacks it.
double absent_weight(const Links& graph) {
  float least = 1;
  for (Index i = 0; i < graph.rows(); ++i) {
    for (const WeightedLink& link : graph[i]) least = std::min(least, link.weight);
  }
  // This floor, and that on the targets' weights below, are umap-learn's.
  return std::max(least / 2.0, 1e-8);
}

// A weighted product with the memberships among the targets, which umap-learn leaves directed.
Links intersect_with_values(const Links& graph, const Samples<double>& values,
                            const UmapOptions& options, const Context& context) {
  const Index count =
      std::min(options.target_n_neighbors.value_or(options.n_neighbors), graph.rows());
  const NeighborIndex<double> index =
      index_for_lists(values, count - 1, options.target_metric, options.neighbors, context);
  const Links alike = fuzzy_memberships(
      search_for_fit(index, count - 1, options.neighbors, context), {count, 1}, context);
  const double own_floor = absent_weight(graph), floor = std::min(absent_weight(alike), 1e-4);
  const double weight = options.target_weight, larger = std::max(weight, 1 - weight);
  return combine(graph, alike, context, [&](double own, double other) {
    if (own <= own_floor && other <= floor) return static_cast<float>(own + other);
    return static_cast<float>(std::pow(own > 0 ? own : own_floor, (1 - weight) / larger) *
                              std::pow(other > 0 ? other : floor, weight / larger));
  });
}

}  // namespace

void require_umap_targets(const Targets& y, Index n, const UmapOptions& options,
                          const Context& context) {
  if (y.rows() != n) fail("y has ", y.rows(), " rows, but X has ", n, ".");
  if (!y.has_classes()) {
    require_valid<double>("y", y.values(), Entries::finite, context);
    if (options.target_metric.kind == MetricKind::precomputed) {
      require_distance_matrix("y (precomputed distances)", y.values(), context);
    }
  } else if (const Index least = std::ranges::min(y.classes()); least < kUnlabelled) {
    fail("A class of y must be 0 or more, or -1 for a row with no label, but one is ", least, ".");
  }
}

Links intersect_with_targets(Links graph, const Targets& y, const UmapOptions& options,
                             const Context& context) {
  graph = y.has_classes()
              ? intersect_with_classes(graph, y.classes(), options.target_weight, context)
              : intersect_with_values(graph, y.values(), options, context);
  for (Index i = 0; i < graph.rows(); ++i) {
    float largest = 0;
    for (const WeightedLink& link : graph[i]) largest = std::max(largest, link.weight);
    for (WeightedLink& link : graph[i]) link.weight /= largest;
  }
  return fuzzy_union(graph, 1, context);
}

}  // namespace lowdim::detail
