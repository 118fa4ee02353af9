#pragma once

#include "options.hpp"

// A model shows its fields to Python as one dictionary of plain values and array views. It is
// rebuilt from the same dictionary, which is how Python pickles it.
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

template <Real T>
void from_state(Samples<T>& field, const py::object& value) {
  field = as_samples<T>(value);
}

// `fields(model, visit)` calls visit(name, field) for each field.
template <class Model, class Fields>
py::class_<Model> bind_model(py::module_& module, const std::string& name, Fields fields) {
  const auto get_state = [fields](const py::object& self) {
    py::dict state;
    fields(self.cast<const Model&>(),
           [&](const char* key, const auto& field) { state[key] = to_state(field, self); });
    return state;
  };
  const auto set_state = [fields](const py::dict& state) {
    Model model;
    fields(model, [&](const char* key, auto& field) { from_state(field, state[key]); });
    return model;
  };
  return py::class_<Model>(module, name.c_str())
      .def("fields", get_state)
      .def(py::init(set_state), py::arg("fields"))
      .def(
          "transform",
          [](const Model& model, const py::object& x, Call& call) {
            const auto samples = as_samples<typename decltype(model.embedding)::Scalar>(x);
            return release(call.run(
                [&](const Context& context) { return transform(model, samples, context); }));
          },
          py::arg("x"), py::arg("call"));
}

// The fields that every model of classical scaling has.
template <class Model, class Visit>
void visit_scaling(Model& model, Visit visit) {
  visit("embedding", model.embedding);
  visit("eigenvalues", model.map.eigenvalues);
  visit("weights", model.map.weights);
  visit("offset", model.map.offset);
  visit("landmarks", model.landmarks);
}

}  // namespace lowdim::python
