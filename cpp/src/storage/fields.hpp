#pragma once

#include <array>
#include <string_view>

#include "lowdim/storage/saved_model.hpp"

// The names of the models' fields and of their choices, which saved files and the Python bindings
// share. In each case `fields(object, visit)` calls visit(name, field) for each field.
namespace lowdim::detail {

template <class Enum>
constexpr std::array<std::string_view, 0> kSavedWords = {};
template <>
inline constexpr auto kSavedWords<MetricKind> = std::to_array<std::string_view>(
    {"euclidean", "manhattan", "chebyshev", "minkowski", "cosine", "correlation", "precomputed"});
template <>
inline constexpr auto kSavedWords<Disconnected> =
    std::to_array<std::string_view>({"connect", "raise"});
template <>
inline constexpr auto kSavedWords<KernelKind> = std::to_array<std::string_view>(
    {"linear", "polynomial", "gaussian", "laplacian", "sigmoid", "cosine", "delta", "precomputed"});
template <>
inline constexpr auto kSavedWords<EigenMethod> =
    std::to_array<std::string_view>({"auto", "dense", "iterative", "spectra"});
template <>
inline constexpr auto kSavedWords<PcaSolver> = std::to_array<std::string_view>(
    {"auto", "covariance", "svd", "dual", "lanczos", "power", "em"});
template <>
inline constexpr auto kSavedWords<LleMethod> =
    std::to_array<std::string_view>({"standard", "hessian", "ltsa", "modified"});

template <class Fields, class Visit>
void visit_metric(Fields& metric, Visit visit) {
  visit("metric", metric.kind);
  visit("p", metric.p);
}

template <class Fields, class Visit>
void visit_solver(Fields& solver, Visit visit) {
  visit("tol", solver.tolerance);
  visit("max_iter", solver.max_iterations);
  visit("solver_seed", solver.seed);
  visit("eigen_solver", solver.method);
}

template <class Fields, class Visit>
void visit_kernel(Fields& kernel, Visit visit) {
  visit("kernel", kernel.kind);
  visit("gamma", kernel.gamma);
  visit("degree", kernel.degree);
  visit("coef0", kernel.coef0);
}

template <class Fields, class Visit>
void visit_neighborhood(Fields& neighborhood, Visit visit) {
  visit("n_neighbors", neighborhood.n_neighbors);
  visit("radius", neighborhood.radius);
  visit_metric(neighborhood.metric, visit);
  visit("disconnected", neighborhood.disconnected);
  visit("approximate", neighborhood.approximate);
}

template <class Options, class Visit>
void visit_graph_method(Options& options, Visit visit) {
  visit("n_components", options.n_components);
  visit_neighborhood(options, visit);
}

template <class Model, class Visit>
void visit_scaling(Model& model, Visit visit) {
  visit("embedding", model.embedding);
  visit("eigenvalues", model.map.eigenvalues);
  visit("weights", model.map.weights);
  visit("offset", model.map.offset);
}

template <class References, class Visit>
void visit_references(References& references, Visit visit) {
  visit_kernel(references.kernel, visit);
  visit("references", references.rows);
  visit("landmarks", references.landmarks);
  visit("columns", references.columns);
}

template <class Model, class Visit>
void visit_nystroem(Model& model, Visit visit) {
  visit_references(model.references, visit);
  visit("normalization", model.normalization);
}

inline constexpr auto kPcaFields = [](auto& model, auto visit) {
  visit("mean", model.mean);
  visit("scale", model.scale);
  visit("components", model.components);
  visit("variances", model.variances);
  visit("total_variance", model.total_variance);
  visit("noise_variance", model.noise_variance);
  visit("n_samples", model.n_samples);
  visit("rank", model.rank);
  visit("whiten", model.whiten);
  visit("solver", model.solver);
  visit("n_iter", model.n_iterations);
};

inline constexpr auto kLleOptions = [](auto& options, auto visit) {
  visit_graph_method(options, visit);
  visit("method", options.method);
  visit("reg", options.reg);
  visit("include_self", options.include_self);
  visit("hessian_tol", options.hessian_tol);
  visit("modified_tol", options.modified_tol);
  visit_solver(options.solver, visit);
};

inline constexpr auto kLleFields = [](auto& model, auto visit) {
  visit("embedding", model.embedding);
  visit("eigenvalues", model.eigenvalues);
  kLleOptions(model.options, visit);
  visit("index", model.index);
};

inline constexpr auto kIsomapFields = [](auto& model, auto visit) {
  visit_scaling(model, visit);
  visit("landmarks", model.landmarks);
  visit("geodesics", model.geodesics);
  visit_neighborhood(model.neighborhood, visit);
  visit("index", model.index);
};

inline constexpr auto kKernelPcaFields = [](auto& model, auto visit) {
  visit_references(model.references, visit);
  visit("embedding", model.embedding);
  visit("eigenvalues", model.eigenvalues);
  visit("weights", model.weights);
  visit("offset", model.offset);
  visit("dual_coefficients", model.dual_coefficients);
};

}  // namespace lowdim::detail
