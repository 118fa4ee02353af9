// UMAP (McInnes, Healy and Melville, 2018). Each row's neighbours become a fuzzy set, and their
// union is a weighted graph, the same as umap-learn's. A descent then pulls linked points together
// and pushes random ones apart. umap_start.cpp and umap_descent.hpp explain where the start and the
// descent depart from the classic ones.

#include "lowdim/manifold/umap.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "graph/description_parts.hpp"
#include "graph/fuzzy/memberships.hpp"
#include "graph/fuzzy/neighbor_lists.hpp"
#include "graph/neighborhood.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "manifold/maps/description_parts.hpp"
#include "manifold/maps/map_start.hpp"
#include "manifold/maps/option_checks.hpp"
#include "manifold/maps/umap/umap_descent.hpp"
#include "manifold/maps/umap/umap_start.hpp"
#include "manifold/maps/umap/umap_targets.hpp"
#include "neighbors/description_parts.hpp"

namespace lowdim {
namespace {

using namespace detail;

void require_umap_options(const UmapOptions& options) {
  // The wide limits here only keep the arithmetic of the descent, in float, within range.
  require_in_range("n_components", options.n_components, 1, 4096);
  require_in_range("n_neighbors, which counts the row itself,", options.n_neighbors, 2,
                   PTRDIFF_MAX);
  require_in_range("target_n_neighbors", options.target_n_neighbors.value_or(2), 2, PTRDIFF_MAX);
  require_above_zero("disconnection_distance", options.disconnection_distance.value_or(1));
  require_not_negative("local_connectivity", options.local_connectivity);
  require_between("set_op_mix_ratio", options.set_op_mix_ratio, 0, 1);
  require_between("spread", options.spread, 1e-3, 1e3);
  require_between("min_dist, which may not exceed spread,", options.min_dist, 0, options.spread);
  if (options.a.has_value() != options.b.has_value()) fail("Set both a and b, or neither.");
  require_between("a", options.a.value_or(1), 1e-12, 1e12);
  require_between("b", options.b.value_or(1), 1e-3, 1e3);
  require_in_range("n_epochs", options.n_epochs.value_or(0), 0, PTRDIFF_MAX);
  require_between("learning_rate", options.learning_rate, 0, kLargestFactor);
  require_between("repulsion_strength", options.repulsion_strength, 0, kLargestFactor);
  require_in_range("negative_sample_rate", options.negative_sample_rate, 0, 10'000);
  require_between("target_weight", options.target_weight, 0, 1);
}

template <Real T>
UmapModel<T> fit_umap(const Samples<T>& x, const Targets* y, const UmapOptions& options,
                      const Context& context) {
  const Index n = x.rows(), columns = options.n_components;
  require_rows_for_map(x, context);
  require_umap_options(options);
  require_start(options.initial, n, columns, context);
  if (y) require_umap_targets(*y, n, options, context);
  require_memory(48.0 * static_cast<double>(n) * static_cast<double>(columns), "The map",
                 "Lower n_components.");
  const Index count = neighbors_with_self(options.n_neighbors, n, context);
  const NeighborIndex<T> index =
      index_for_lists(x, count - 1, options.metric, options.neighbors, context);
  const Neighbors<T> neighbors =
      options.neighbor_indices.rows() + options.neighbor_distances.rows() > 0
          ? listed_neighbors<T>(options.neighbor_indices, options.neighbor_distances, n, count - 1,
                                context)
          : search_for_fit(index, count - 1, options.neighbors, context);
  warn_of_short_lists(neighbors, "n_neighbors", context);
  const Fuzziness fuzziness{count, options.local_connectivity, options.disconnection_distance};
  Links links = fuzzy_union(fuzzy_memberships(neighbors, fuzziness, context),
                            options.set_op_mix_ratio, context);
  if (y) links = intersect_with_targets(std::move(links), *y, options, context);

  const auto [a, b] = options.a && options.b ? std::pair(*options.a, *options.b)
                                             : fit_umap_kernel(options.min_dist, options.spread);
  UmapModel<T> model{
      {},
      adopt<T>(links.to_csr<T>(context)),
      a,
      b,
      {count, options.disconnection_distance, options.local_connectivity, options.learning_rate,
       options.repulsion_strength, options.negative_sample_rate, options.transform_seed,
       for_queries_only(index)}};
  // The number of epochs is umap-learn's.
  const bool large = n > 10'000;
  const UmapForces forces{
      a,
      b,
      options.repulsion_strength * static_cast<double>(options.negative_sample_rate),
      options.learning_rate,
      options.n_epochs.value_or(large ? 200 : 500),
      options.seed};
  const Matrix<double> start = umap_start(x, links, options, forces, context);
  model.embedding = finite_coordinates<T>(descend_umap(
      links, start, forces, large ? UmapSchedule::large : UmapSchedule::fine, context));
  return model;
}

}  // namespace

template <class T>
UmapModel<T> umap(const Samples<T>& x, const UmapOptions& options, const Context& context) {
  return fit_umap(x, nullptr, options, context);
}

template <class T>
UmapModel<T> supervised_umap(const Samples<T>& x, const Targets& y, const UmapOptions& options,
                             const Context& context) {
  return fit_umap(x, &y, options, context);
}

namespace {

// The options that the model keeps for new rows.
void describe_placement(auto& settings, detail::Description& visit) {
  visit("n_neighbors", settings.n_neighbors);
  visit("disconnection_distance", settings.disconnection_distance);
  visit("local_connectivity", settings.local_connectivity);
  visit("learning_rate", settings.learning_rate);
  visit("repulsion_strength", settings.repulsion_strength);
  visit("negative_sample_rate", settings.negative_sample_rate);
  visit("transform_seed", settings.transform_seed);
}

}  // namespace

void detail::describe(UmapOptions& options, Description& visit) {
  describe_map_options(options, visit);
  describe_placement(options, visit);
  visit("neighbor_indices", options.neighbor_indices);
  visit("neighbor_distances", options.neighbor_distances);
  visit("set_op_mix_ratio", options.set_op_mix_ratio);
  visit("min_dist", options.min_dist);
  visit("spread", options.spread);
  visit("a", options.a);
  visit("b", options.b);
  visit("n_epochs", options.n_epochs);
  visit("target_weight", options.target_weight);
  visit("target_n_neighbors", options.target_n_neighbors);
  visit("target_metric", options.target_metric.kind, kMetricWords);
  visit("target_p", options.target_metric.p);
  visit("target_metric_weights", options.target_metric.weights);
  visit("target_metric_variances", options.target_metric.variances);
  visit("target_metric_inverse_covariance", options.target_metric.inverse_covariance);
  visit("target_metric_categorical", options.target_metric.categorical);
  visit("target_metric_function", options.target_metric.function);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
}

template <class T>
ModelSummary detail::describe(UmapModel<T>& model, Description& visit) {
  const Index n = model.embedding.rows(), k = model.detail.n_neighbors;
  visit("embedding", model.embedding);
  visit.report("graph", model.graph, {n, n});
  visit("a", model.a);
  visit("b", model.b);
  describe_placement(model.detail, visit);
  const Index d = describe_index(model.detail.index, n, visit);
  visit.require(model.embedding.cols() > 0, "embedding");
  visit.require(model.graph.is_sparse() || model.graph.rows() == 0, "graph");
  visit.require(model.a > 0 && model.b > 0, "a or b");
  visit.require(k >= 2 && k <= n && model.detail.local_connectivity >= 0, "n_neighbors");
  return summary<T>("UmapModel", "UMAP", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(UmapModel);
LOWDIM_INSTANTIATE(umap);
LOWDIM_INSTANTIATE(supervised_umap);

}  // namespace lowdim
