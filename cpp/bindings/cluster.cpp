#include "lowdim/lowdim.hpp"
#include "support/binder.hpp"

namespace lowdim::python {
namespace {

// `start` takes the number of clusters, and returns their centres.
template <Real T, class Options, auto Fit>
auto from_start(const Samples<T>& x, Options options, py::handle start, const Context& context) {
  options.init = [start](Index n_clusters, std::uint64_t) {
    const py::gil_scoped_acquire locked;
    Matrix<double> centres;
    assign(centres, start(n_clusters));
    return centres;
  };
  return Fit(x, options, context);
}

template <Real T>
auto first_batch(const Samples<T>& x, const MiniBatchKMeansOptions& options,
                 const Context& context) {
  return partial_fit(MiniBatchKMeansModel<T>(), x, options, context);
}

}  // namespace

void bind_cluster(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind.fit("kmeans", kmeans<T>);
    bind("kmeans_from", from_start<T, KMeansOptions, kmeans<T>>);
    bind.method("inertia", inertia<T>);
    bind.fit("mini_batch_kmeans", mini_batch_kmeans<T>);
    bind("mini_batch_kmeans_from", from_start<T, MiniBatchKMeansOptions, mini_batch_kmeans<T>>);
    bind("first_batch", first_batch<T>);
    bind("first_batch_from", from_start<T, MiniBatchKMeansOptions, first_batch<T>>);
    using Batched = MiniBatchKMeansModel<T>;
    bind.method("inertia",
                [](const Batched& model, const Samples<T>& x, const Vector<double>& weights,
                   const Context& context) { return inertia(model, x, weights, context); });
    bind.method("partial_fit", detail::mini_batch_step<T>);
    bind("isodata", isodata<T>);
    bind.fit("kernel_kmeans", kernel_kmeans<T>);
    bind("gap_statistic", gap_statistic<T>);

    using Mixed = GaussianMixtureModel<T>;
    bind.fit("gaussian_mixture", gaussian_mixture<T>);
    bind.method("responsibilities", responsibilities<T>);
    bind.method("log_likelihood",
                [](const Mixed& model, const Samples<T>& x, const Context& context) {
                  return log_likelihood(model, x, context);
                });
    bind.method("parameter_count", [](const Mixed& model) { return parameter_count(model); });
    bind.method("sample",
                [](const Mixed& model, Index count, std::uint64_t seed, const Context& context) {
                  return as_pair(sample(model, count, seed, context));
                });
    bind("choose_n_mixture_components", choose_n_mixture_components<T>);

    bind.fit("affinity_propagation", affinity_propagation<T>);
    bind.fit("mean_shift", mean_shift<T>);
    bind("estimate_bandwidth", estimate_bandwidth<T>);
    bind.fit("leiden", leiden<T>);
    bind.fit("spectral_clustering", spectral_clustering<T>);

    bind.fit("dbscan", dbscan<T>);
    bind.fit("hdbscan", hdbscan<T>);
    bind.method("recluster", recluster<T>);
    bind.method("dbscan_clustering", dbscan_clustering<T>);
    bind.fit("agglomerative_clustering", agglomerative_clustering<T>);
    bind("linkage", linkage<T>);
  });
}

}  // namespace lowdim::python
