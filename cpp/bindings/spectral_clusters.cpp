#include "lowdim/cluster/kernel_kmeans.hpp"
#include "lowdim/cluster/spectral_clustering.hpp"
#include "model.hpp"

// The clusterings by graphs and kernels.
namespace lowdim::python {

template <>
inline constexpr auto kWords<LabelRule> =
    std::to_array<std::string_view>({"kmeans", "signs", "discretize", "cluster_qr"});

namespace {

template <Real T>
void bind_spectral_cluster_models(py::module_& module) {
  bind_model<KernelKMeansModel, T>(module, "KernelKMeansModel", [](auto& model, auto visit) {
    visit("labels", model.labels);
    visit("inertia", model.inertia);
    visit("n_iter", model.n_iterations);
    visit_nystroem(model.nystroem, visit);
    visit("centers", model.centers);
    visit("lengths", model.lengths);
  });
  bind_model<SpectralClusteringModel, T>(
      module, "SpectralClusteringModel", [](auto& model, auto visit) {
        visit("labels", model.labels);
        visit("embedding", model.embedding);
        visit("eigenvalues", model.eigenvalues);
        visit("laplacian", model.laplacian);
        visit("affinity", model.graph.affinity.kind);
        visit_neighborhood(model.graph.affinity.neighborhood, visit);
        visit("graph_gamma", model.graph.affinity.gamma);
        visit("matrix", model.graph.matrix);
        visit("index", model.graph.index);
        visit_nystroem(model.nystroem, visit);
        visit("projection", model.projection);
        visit("least_degree", model.least_degree);
      });
}

}  // namespace

void bind_spectral_clusters(py::module_& module) {
  bind_spectral_cluster_models<float>(module);
  bind_spectral_cluster_models<double>(module);
  bind_method<KernelKMeansOptions>(
      module, "kernel_kmeans", [](const auto&... arguments) { return kernel_kmeans(arguments...); },
      [](auto& options, auto visit) {
        visit("n_clusters", options.n_clusters);
        visit_kernel(options.kernel, visit);
        visit("n_landmarks", options.n_landmarks);
        visit("initial_labels", options.initial_labels);
        visit("n_init", options.n_init);
        visit("max_iter", options.max_iterations);
        visit("seed", options.seed);
      });
  bind_method<SpectralClusteringOptions>(
      module, "spectral_clustering",
      [](const auto&... arguments) { return spectral_clustering(arguments...); },
      [](auto& options, auto visit) {
        visit("n_clusters", options.n_clusters);
        visit("max_clusters", options.max_clusters);
        visit("n_components", options.n_components);
        visit("affinity", options.affinity);
        visit("gamma", options.gamma);
        visit("n_neighbors", options.n_neighbors);
        visit("radius", options.radius);
        visit_metric(options.metric, visit);
        visit("approximate", options.approximate);
        visit("laplacian", options.laplacian);
        visit("assign_labels", options.assign_labels);
        visit("n_init", options.n_init);
        visit("n_landmarks", options.n_landmarks);
        visit("tol", options.tolerance);
        visit("seed", options.seed);
        visit("eigen_solver", options.eigen_solver);
      });
}

}  // namespace lowdim::python
