// Laplacian eigenmaps (Belkin and Niyogi, 2003): the lowest eigenvectors of a graph's Laplacian,
// which put strongly linked points together. The steps are in graph/spectral. As in scikit-learn,
// `n_neighbors` counts the point itself here.

#include "lowdim/manifold/spectral_embedding.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "graph/spectral/affinities.hpp"
#include "graph/spectral/spectrum.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/lowest.hpp"
#include "lowdim/graph/laplacian.hpp"
#include "manifold/graph_fits.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {

using namespace detail;

template <Real T>
SpectralEmbeddingModel<T> detail::fit_spectral_embedding(const Samples<T>& x,
                                                         const NeighborSource<T>& neighbors,
                                                         const SpectralEmbeddingOptions& options,
                                                         const Context& context) {
  // A tenth of the rows is scikit-learn's default. The cap keeps a large graph sparse.
  const Index n = x.rows(), k = options.n_neighbors.value_or(std::clamp<Index>(n / 10, 2, 100));
  require_components(options.n_components, n, 1);
  const EigenOptions solver = resolve_options<T>(options.solver);
  Affinity affinity{
      options.affinity,
      {k - 1, options.radius, options.metric, options.disconnected, options.approximate},
      options.weights,
      options.gamma,
      options.kernel};
  if (options.affinity == AffinityKind::gaussian) {
    affinity.gamma = options.gamma.value_or(1 / static_cast<double>(x.cols()));
  } else if (options.affinity <= AffinityKind::mutual && !options.radius) {
    require_in_range("n_neighbors, which counts the point itself,", k, 2, n,
                     message("n_samples = ", n));
  }
  AffinityGraph<T> graph = build_affinities(x, affinity, context, Joining::as_asked, neighbors);
  GraphSpectrum spectrum = laplacian_spectrum(
      graph, {.count = options.n_components, .normalized = options.normalized, .solver = solver},
      context);
  Matrix<T> embedding = finite_coordinates<T>(spectrum.columns.transpose());
  judge_laplacian_embedding(x, graph.affinity, embedding, context);
  return {std::move(embedding), std::move(spectrum.values), std::move(spectrum.degrees),
          options.normalized, std::move(graph)};
}

template <class T>
SpectralEmbeddingModel<T> spectral_embedding(const Samples<T>& x,
                                             const SpectralEmbeddingOptions& options,
                                             const Context& context) {
  return fit_spectral_embedding<T>(x, neighbor_edges<T>, options, context);
}

template <class T>
Matrix<T> transform(const SpectralEmbeddingModel<T>& model,
                    const std::type_identity_t<Samples<T>>& x, const Context& context) {
  return extend_eigenvectors<T>(
      model.graph, {model.embedding, model.eigenvalues, model.normalized, {}}, x, context);
}

template <class T>
Matrix<double> embedding_kernel(const SpectralEmbeddingModel<T>& model, const Context& context) {
  Matrix<double> kernel = pseudo_inverse(
      laplacian(to_double(model.graph.matrix), LaplacianKind::unnormalized, context), 0, context);
  if (kernel.size() == 0) {
    fail<DisconnectedGraph>(
        "The graph is disconnected, so its commute times are infinite. Increase n_neighbors, or "
        "lower gamma.");
  }
  return kernel;
}

void detail::describe(SpectralEmbeddingOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  visit("affinity", options.affinity, kAffinityWords);
  describe_neighborhood(options, visit);
  describe_edge_weights(options, visit);
  describe_affinity_kernel(options.kernel, visit);
  visit("normalized", options.normalized);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(SpectralEmbeddingModel<T>& model, Description& visit) {
  const Index d = describe_graph_spectrum(model, visit);
  visit.report("degrees", model.degrees, {model.embedding.rows()});
  visit("normalized", model.normalized);
  return summary<T>("SpectralEmbeddingModel", "SpectralEmbedding", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(SpectralEmbeddingModel);
LOWDIM_INSTANTIATE(detail::fit_spectral_embedding);
LOWDIM_INSTANTIATE(spectral_embedding);
LOWDIM_INSTANTIATE_TRANSFORM(SpectralEmbeddingModel);
#define INSTANTIATE(T) \
  template Matrix<double> embedding_kernel(const SpectralEmbeddingModel<T>&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
