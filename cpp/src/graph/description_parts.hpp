// What the descriptions of the graph methods share.
#pragma once

#include "core/description.hpp"
#include "kernels/description_parts.hpp"
#include "lowdim/graph/affinity.hpp"

namespace lowdim::detail {

inline constexpr std::string_view kAffinityWords = "neighbors mutual gaussian precomputed kernel";
inline constexpr std::string_view kDisconnectedWords = "connect raise";
inline constexpr std::string_view kLaplacianWords = "unnormalized random_walk symmetric";

// For a `Neighborhood`, or options with the same fields.
void describe_neighborhood(auto& neighborhood, Description& visit) {
  visit("n_neighbors", neighborhood.n_neighbors);
  visit("radius", neighborhood.radius);
  describe(neighborhood.metric, visit);
  visit("disconnected", neighborhood.disconnected, kDisconnectedWords);
  visit("approximate", neighborhood.approximate);
}

void describe_edge_weights(auto& affinity, Description& visit) {
  visit("weights", affinity.weights, "connectivity binary heat");
  visit("gamma", affinity.gamma);
}

inline void describe_affinity_kernel(Kernel& kernel, Description& visit) {
  visit("affinity_kernel", kernel.kind, kKernelWords);
  visit("affinity_gamma", kernel.gamma);
  visit("affinity_degree", kernel.degree);
  visit("affinity_coef0", kernel.coef0);
  visit("affinity_kernel_function", kernel.function);
}

// An index of n rows. Returns how many columns a new row has.
template <Real T>
Index describe_index(NeighborIndex<T>& index, Index n, Description& visit, bool is_needed = true) {
  visit("index", index, Shape{n}.or_empty(!is_needed));
  const bool precomputed = index.empty() || index.metric().kind == MetricKind::precomputed;
  return precomputed ? n : index.samples().cols();
}

// The same for one that must measure as the model's own `metric` does.
template <Real T>
Index describe_index(NeighborIndex<T>& index, Index n, const Metric& metric, Description& visit) {
  visit.require(index.empty() || index.metric().kind == metric.kind, "metric");
  return describe_index(index, n, visit);
}

// A model of the eigenvectors of a graph. Returns how many columns a new row has.
Index describe_graph_spectrum(auto& model, Description& visit) {
  const Index n = model.embedding.rows();
  Affinity& affinity = model.graph.affinity;
  visit("embedding", model.embedding);
  visit("eigenvalues", model.eigenvalues, {model.embedding.cols()});
  visit("affinity", affinity.kind, kAffinityWords);
  describe_neighborhood(affinity.neighborhood, visit);
  describe_edge_weights(affinity, visit);
  describe_affinity_kernel(affinity.kernel, visit);
  visit("matrix", model.graph.matrix, {n, n});
  return describe_index(model.graph.index, n, visit, affinity.kind != AffinityKind::precomputed);
}

}  // namespace lowdim::detail
