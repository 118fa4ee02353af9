// Diffusion maps (Coifman and Lafon, 2006): coordinates whose distances are those of a random walk
// on the graph of affinities. The walk has the eigenvectors of the normalised Laplacian, with one
// less its eigenvalues. So this is the solver of Laplacian eigenmaps, with each column then scaled
// by its eigenvalue to the power t.

#include "lowdim/manifold/diffusion_map.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "graph/spectral/affinities.hpp"
#include "graph/spectral/spectrum.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {

using namespace detail;

template <class T>
DiffusionMapModel<T> diffusion_map(const Samples<T>& x, const DiffusionMapOptions& options,
                                   const Context& context) {
  require_components(options.n_components, x.rows(), 1);
  require_not_negative("t", options.t);
  require_between("alpha", options.alpha, 0, 1);
  const SpectrumRequest request{.count = options.n_components,
                                .loops = true,
                                .alpha = options.alpha,
                                .solver = resolve_options<T>(options.solver)};
  AffinityGraph<T> graph = build_affinities(x,
                                            {options.affinity, neighborhood_of(options, x.rows()),
                                             options.weights, options.gamma, options.kernel},
                                            context);
  GraphSpectrum spectrum = laplacian_spectrum(graph, request, context);
  Vector<double> values = 1 - spectrum.values.array();
  for (Index c = 0; c < values.size(); ++c) {
    spectrum.columns.row(c) *=
        std::sqrt(spectrum.degrees.sum()) * std::pow(std::abs(values(c)), options.t);
  }
  Matrix<T> embedding = finite_coordinates<T>(spectrum.columns.transpose());
  judge_laplacian_embedding(x, graph.affinity, embedding, context);
  return {std::move(embedding), std::move(values), std::move(spectrum.gains), std::move(graph)};
}

template <class T>
Matrix<T> transform(const DiffusionMapModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  const Vector<double> of_laplacian = 1 - model.eigenvalues.array();
  return extend_eigenvectors<T>(model.graph, {model.embedding, of_laplacian, true, model.gains}, x,
                                context);
}

void detail::describe(DiffusionMapOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("affinity", options.affinity, kAffinityWords);
  describe_neighborhood(options, visit);
  describe_edge_weights(options, visit);
  describe_affinity_kernel(options.kernel, visit);
  visit("alpha", options.alpha);
  visit("t", options.t);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(DiffusionMapModel<T>& model, Description& visit) {
  const Index d = describe_graph_spectrum(model, visit);
  visit("gains", model.gains, Shape{model.embedding.rows()}.or_empty());
  return summary<T>("DiffusionMapModel", "DiffusionMap", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(DiffusionMapModel);
LOWDIM_INSTANTIATE(diffusion_map);
LOWDIM_INSTANTIATE_TRANSFORM(DiffusionMapModel);

}  // namespace lowdim
