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
template <class T>
void from_state(MatrixView<T>& field, const py::object& value) {
  const Array<T> array = exact_array<T>(value, 2);
  field = {array.data(), array.shape(0), array.shape(1)};
}

template <Real T>
void from_state(NeighborIndex<T>& field, const py::object& value) {
  if (!value.is_none()) field = value.cast<NeighborIndex<T>>();
}

using detail::visit_graph_method;
using detail::visit_kernel;
using detail::visit_metric;
using detail::visit_neighborhood;
using detail::visit_nystroem;
using detail::visit_references;
using detail::visit_scaling;
using detail::visit_solver;

template <class Options, class Visit>
void visit_iteration(Options& options, Visit visit) {
  visit("n_components", options.n_components);
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
}

}  // namespace lowdim::python
