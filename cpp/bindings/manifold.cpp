#include "block_options.hpp"
#include "lowdim/manifold/diffusion_map.hpp"
#include "lowdim/manifold/isomap.hpp"
#include "lowdim/manifold/lpp.hpp"
#include "lowdim/manifold/spectral_embedding.hpp"

// The methods that take their matrix from the edges of a graph; patches.cpp has the others.
namespace lowdim::python {

namespace {

template <class Model, class Visit>
void visit_affinity_model(Model& model, Visit visit) {
  visit("embedding", model.embedding);
  visit("eigenvalues", model.eigenvalues);
  visit("affinity", model.graph.affinity.kind);
  visit_neighborhood(model.graph.affinity.neighborhood, visit);
  visit_weighting(model.graph.affinity, visit);
  visit("matrix", model.graph.matrix);
  visit("index", model.graph.index);
}

template <Real T>
void bind_graph_models(py::module_& module) {
  auto isomap_model = bind_model<IsomapModel, T>(module, "IsomapModel", detail::kIsomapFields);
  bind_query(isomap_model, "residual_variance",
             [](const auto&... arguments) { return residual_variance_by_dimension(arguments...); });
  bind_query(isomap_model, "reconstruction_error",
             [](const auto&... arguments) { return reconstruction_error(arguments...); });

  auto spectral_model = bind_model<SpectralEmbeddingModel, T>(
      module, "SpectralEmbeddingModel", [](auto& model, auto visit) {
        visit_affinity_model(model, visit);
        visit("degrees", model.degrees);
        visit("normalized", model.normalized);
      });
  bind_query(spectral_model, "embedding_kernel",
             [](const auto&... arguments) { return embedding_kernel(arguments...); });

  bind_model<DiffusionMapModel, T>(module, "DiffusionMapModel", [](auto& model, auto visit) {
    visit_affinity_model(model, visit);
    visit("gains", model.gains);
  });
  bind_model<LppModel, T>(module, "LppModel", [](auto& model, auto visit) {
    visit("embedding", model.embedding);
    visit("eigenvalues", model.eigenvalues);
    visit("mean", model.mean);
    visit("components", model.components);
  });
}

}  // namespace

void bind_manifold(py::module_& module) {
  bind_graph_models<float>(module);
  bind_graph_models<double>(module);
  bind_method<IsomapOptions>(
      module, "isomap", [](const auto&... arguments) { return isomap(arguments...); },
      kIsomapOptions);
  bind_method<SpectralEmbeddingOptions>(
      module, "spectral_embedding",
      [](const auto&... arguments) { return spectral_embedding(arguments...); },
      kSpectralEmbeddingOptions);
  bind_method<DiffusionMapOptions>(
      module, "diffusion_map", [](const auto&... arguments) { return diffusion_map(arguments...); },
      [](auto& options, auto visit) {
        visit_graph_method(options, visit);
        visit("affinity", options.affinity);
        visit_weighting(options, visit);
        visit("alpha", options.alpha);
        visit("t", options.t);
        visit_solver(options.solver, visit);
      });
  bind_method<LppOptions>(
      module, "locality_preserving_projection",
      [](const auto&... arguments) { return locality_preserving_projection(arguments...); },
      [](auto& options, auto visit) {
        visit_graph_method(options, visit);
        visit_weighting(options, visit);
        visit("eigen_solver", options.eigen_solver);
      });
}

}  // namespace lowdim::python
