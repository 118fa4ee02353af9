// Maximum variance unfolding (Weinberger and Saul, 2004). It pulls the points as far apart as the
// lengths of their neighbour edges allow, which flattens the manifold. That is a semidefinite
// program in their Gram matrix; unfolding.cpp sets it up, and optimize/semidefinite solves it. The
// program gives no map for new rows, so those are placed by the weights of LLE.

#include "lowdim/manifold/mvu.hpp"

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "graph/description_parts.hpp"
#include "graph/edges.hpp"
#include "graph/neighborhood.hpp"
#include "lowdim/core/parallel.hpp"
#include "manifold/lle/lle_weights.hpp"
#include "manifold/unfolding/unfolding.hpp"
#include "neighbors/distance/dissimilarities.hpp"

namespace lowdim {
namespace {

using namespace detail;

template <Real T>
Csr<T> with_neighbors_joined(const Csr<T>& graph, const NeighborIndex<T>& index,
                             const Context& context) {
  const Dissimilarities<T> distance(index.samples(), index.metric(), Missing::refused, context);
  double pairs = 0;
  for (Index i = 0; i < graph.rows; ++i)
    pairs += std::pow(graph.offsets[i + 1] - graph.offsets[i], 2);
  require_memory(64 * pairs, "The edges among neighbours", "Use fewer neighbours.");
  std::vector<Edge<T>> edges;
  for (Index i = 0; i < graph.rows; ++i) {
    for (Index a = graph.offsets[i]; a < graph.offsets[i + 1]; ++a) {
      for (Index b = graph.offsets[i]; b < a; ++b) {
        const Index from = graph.indices[a], to = graph.indices[b];
        edges.push_back({static_cast<T>(distance(from, to)), from, to});
      }
    }
    check_cancelled(context);
  }
  return with_edges<T>(graph, std::move(edges));
}

}  // namespace

template <class T>
MvuModel<T> maximum_variance_unfolding(const Samples<T>& x, const MvuOptions& options,
                                       const Context& context) {
  require_unfolding_options(options.n_components, x.rows(), options.solver);
  require_stiffness(options.stiffness);
  Neighborhood neighborhood = neighborhood_of(options, x.rows());
  neighborhood.n_neighbors = unfolding_neighbors(options.n_neighbors, x.rows());

  const NeighborIndex<T> index = index_samples(retain(x), neighborhood, context);
  Csr<T> graph = neighbor_edges(index, neighborhood, context);
  if (options.join_neighbors) graph = with_neighbors_joined(graph, index, context);
  graph = symmetrize<T>(connected(std::move(graph), index, neighborhood, context), Symmetry::either,
                        context);
  const Unfolding unfolding(to_double<T>(graph).sparse(), options.edges, options.stiffness);
  auto [embedding, eigenvalues, report] = unfolding.solve<T>(
      options.n_components, options.solver,
      R"(The distances are not Euclidean; set edges to "elastic" or "inequality".)", context);
  report.objective *= unfolding.unit * unfolding.unit;
  return {finite_coordinates<T>(embedding), std::move(eigenvalues), report, neighborhood, index};
}

template <class T>
Matrix<T> transform(const MvuModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  return place_by_weights(model.index, model.neighborhood, kPlacingRidge, model.embedding, x,
                          context);
}

void detail::describe(MvuOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe_neighborhood(options, visit);
  visit("edges", options.edges, kEdgeRuleWords);
  visit("stiffness", options.stiffness);
  visit("join_neighbors", options.join_neighbors);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(MvuModel<T>& model, Description& visit) {
  visit("embedding", model.embedding);
  visit.report("eigenvalues", model.eigenvalues);
  describe(model.report, visit);
  describe_neighborhood(model.neighborhood, visit);
  const Index d = describe_index(model.index, model.embedding.rows(), visit);
  return summary<T>("MvuModel", "MaximumVarianceUnfolding", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(MvuModel);
LOWDIM_INSTANTIATE(maximum_variance_unfolding);
LOWDIM_INSTANTIATE_TRANSFORM(MvuModel);

}  // namespace lowdim
