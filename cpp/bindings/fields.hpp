#pragma once

#include "options.hpp"

// Single fields as Python values, and the groups of fields that several methods share.
namespace lowdim::python {

template <class Field>
py::object to_state(const Field& field, py::handle owner) {
  if constexpr (std::is_enum_v<Field>) {
    return py::str(to_word(field));
  } else if constexpr (requires { view(field, owner); }) {
    return view(field, owner);
  } else {
    return py::cast(field);
  }
}

template <Real T>
py::object to_state(const NeighborIndex<T>& index, py::handle) {
  return index.empty() ? py::none() : py::cast(index);
}

template <class Field>
void from_state(Field& field, const py::object& value) {
  if constexpr (std::is_enum_v<Field>) {
    field = from_word<Field>(value.cast<std::string>());
  } else {
    field = value.cast<Field>();
  }
}

template <class T, int Cols, int Options>
void from_state(Eigen::Matrix<T, Eigen::Dynamic, Cols, Options>& field, const py::object& value) {
  const auto array = exact_array<T>(value, Cols == 1 ? 1 : 2);
  field.resize(array.shape(0), Cols == 1 ? 1 : array.shape(1));
  std::copy_n(array.data(), array.size(), field.data());
}

template <class T>
void from_state(std::vector<T>& field, const py::object& value) {
  const std::span<const T> entries = as_span<T>(value);
  field.assign(entries.begin(), entries.end());
}

template <Real T>
void from_state(Samples<T>& field, const py::object& value) {
  field = as_samples<T>(value);
}

// For options only: the dictionary keeps the array alive during the call.
inline void from_state(MatrixView<double>& field, const py::object& value) {
  field = as_samples<double>(value).dense();
}

template <Real T>
void from_state(NeighborIndex<T>& field, const py::object& value) {
  if (!value.is_none()) field = value.cast<NeighborIndex<T>>();
}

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
}

template <class Options, class Visit>
void visit_iteration(Options& options, Visit visit) {
  visit("n_components", options.n_components);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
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

}  // namespace lowdim::python
