#include "manifold/maps/memberships.hpp"
#include "manifold/maps/tsne/tsne_neighbors.hpp"
#include "storage/map_fields.hpp"
#include "targets.hpp"

// t-SNE and UMAP.
namespace lowdim::python {

template <>
inline constexpr auto kWords<NeighborSearch> =
    std::to_array<std::string_view>({"auto", "exact", "approximate"});
template <>
inline constexpr auto kWords<MapStart> =
    std::to_array<std::string_view>({"auto", "pca", "spectral", "random"});

namespace {

template <class Options, class Visit>
void visit_map(Options& options, Visit visit) {
  visit("n_components", options.n_components);
  visit_metric(options.metric, visit);
  visit("neighbors", options.neighbors);
  visit("init", options.start);
  visit("initial", options.initial);
  visit("seed", options.seed);
}

constexpr auto kTsneOptions = [](auto& options, auto visit) {
  visit_map(options, visit);
  visit("perplexity", options.perplexity);
  visit("early_exaggeration", options.early_exaggeration);
  visit("exaggeration", options.exaggeration);
  visit("learning_rate", options.learning_rate);
  visit("max_iter", options.max_iterations);
  visit("n_iter_without_progress", options.n_iterations_without_progress);
  visit("min_grad_norm", options.min_gradient_norm);
  visit("tol", options.tolerance);
  visit("exact", options.exact);
  visit("angle", options.angle);
  visit("eigen_solver", options.eigen_solver);
};

constexpr auto kUmapOptions = [](auto& options, auto visit) {
  visit_map(options, visit);
  detail::visit_umap_settings(options, visit);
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
  visit("target_metric", options.target_metric.kind);
  visit("target_p", options.target_metric.p);
  visit("eigen_solver", options.eigen_solver);
};

// A fit keeps no affinities, as they would be its largest array. This gives them to the tests.
template <Real T>
Csr<double> tsne_affinities(const Samples<T>& x, const TsneOptions& options, bool joint,
                            const Context& context) {
  Neighbors<T> neighbors = detail::tsne_neighbors(x, options, context).second;
  const detail::Links links =
      joint ? detail::joint_probabilities(std::move(neighbors), options.perplexity, context)
            : detail::conditional_probabilities(neighbors, options.perplexity, context);
  return links.to_csr<double>(context);
}

}  // namespace

void bind_maps(py::module_& module) {
  bind_model<TsneModel, float>(module, "TsneModel", detail::kTsneFields);
  bind_model<TsneModel, double>(module, "TsneModel", detail::kTsneFields);
  bind_model<UmapModel, float>(module, "UmapModel", detail::kUmapFields);
  bind_model<UmapModel, double>(module, "UmapModel", detail::kUmapFields);
  bind_method<TsneOptions>(
      module, "tsne", [](const auto&... arguments) { return tsne(arguments...); }, kTsneOptions);
  for (const bool joint : {false, true}) {
    bind_method<TsneOptions>(
        module, joint ? "tsne_joint" : "tsne_conditional",
        [joint](const auto& x, const TsneOptions& options, const Context& context) {
          return tsne_affinities(x, options, joint, context);
        },
        kTsneOptions);
  }
  bind_method<UmapOptions>(
      module, "umap", [](const auto&... arguments) { return umap(arguments...); }, kUmapOptions);
  bind_supervised<UmapOptions>(
      module, "supervised_umap",
      [](const auto&... arguments) { return supervised_umap(arguments...); }, kUmapOptions);
}

}  // namespace lowdim::python
