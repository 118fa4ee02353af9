#pragma once

#include "fields.hpp"

// A model shows its fields to Python as one dictionary of plain values and array views. It is
// rebuilt from the same dictionary, which is how Python pickles it. Options come in the same way.
// In each case `fields(object, visit)` calls visit(name, field) for each field.
namespace lowdim::python {

// A field that the dictionary lacks keeps its default, which lets a model gain fields.
template <class Object, class Fields>
Object read_options(const py::dict& state, Fields fields) {
  Object object;
  std::size_t used = 0;
  fields(object, [&](const char* key, auto& field) {
    if (!state.contains(key)) return;
    from_state(field, state[key]);
    ++used;
  });
  if (used != state.size()) {
    throw py::value_error("There are unknown fields. They may come from a newer lowdim.");
  }
  return object;
}

// Binds name(x, options, call) to show(fit(samples, options, context)). Only `show` has the GIL.
template <class Options, class Fit, class Fields, class Show>
void bind_method(py::module_& module, const char* name, Fit fit, Fields fields, Show show) {
  module.def(
      name,
      [=](const py::object& x, const py::dict& options, Call& call) {
        const auto settings = read_options<Options>(options, fields);
        return by_type(x, [&]<Real T>(T) -> py::object {
          const Samples<T> rows = as_samples<T>(x);
          return show(
              call.run([&](const Context& context) { return fit(rows, settings, context); }));
        });
      },
      py::arg("x"), py::arg("options"), py::arg("call"));
}

template <class Options, class Fit, class Fields>
void bind_method(py::module_& module, const char* name, Fit fit, Fields fields) {
  bind_method<Options>(module, name, fit, fields,
                       [](auto result) { return release(std::move(result)); });
}

// Gives a bound model the method name(x, call), for map(model, samples, context).
template <Real T, class Model, class Map>
void bind_map(py::class_<Model>& bound, const char* name, Map map) {
  bound.def(
      name,
      [map](const Model& model, const py::object& x, Call& call) {
        const auto samples = as_samples<T>(x);
        return release(
            call.run([&](const Context& context) { return map(model, samples, context); }));
      },
      py::arg("x"), py::arg("call"));
}

template <Real T, class Model>
void bind_inverse(py::class_<Model>& bound) {
  bind_map<T>(bound, "inverse_transform",
              [](const Model& model, const Samples<T>& x, const Context& context) {
                return inverse_transform(model, x.dense(), context);
              });
}

template <template <Real> class Template, Real T, class Fields, class Model = Template<T>>
py::class_<Model> bind_model(py::module_& module, const char* name, Fields fields) {
  const auto get_state = [fields](const py::object& self) {
    py::dict state;
    fields(self.cast<const Model&>(),
           [&](const char* key, const auto& field) { state[key] = to_state(field, self); });
    return state;
  };
  const auto set_state = [fields](const py::dict& state) {
    return read_options<Model>(state, fields);
  };
  py::class_<Model> bound(module, typed_name<T>(name).c_str());
  bound.def("fields", get_state).def(py::init(set_state), py::arg("fields"));
  if constexpr (requires(Model model, Samples<T> x) { transform(model, x); }) {
    bind_map<T>(bound, "transform",
                [](const auto&... arguments) { return transform(arguments...); });
  }
  if constexpr (requires(Model model, Samples<T> x) { predict(model, x); }) {
    bind_map<T>(bound, "predict", [](const auto&... arguments) { return predict(arguments...); });
  }
  return bound;
}

// Gives a bound model the method name(call), for query(model, context).
template <class Model, class Query>
void bind_query(py::class_<Model>& bound, const char* name, Query query) {
  bound.def(
      name,
      [query](const Model& model, Call& call) {
        return release(call.run([&](const Context& context) { return query(model, context); }));
      },
      py::arg("call"));
}

// As `bind_method`, for a result that is no model: it becomes a dictionary of copies.
template <class Options, class Fit, class Fields, class ResultFields>
void bind_choice(py::module_& module, const char* name, Fit fit, Fields fields,
                 ResultFields result_fields) {
  bind_method<Options>(module, name, fit, fields, [result_fields](const auto& result) {
    py::dict found;
    result_fields(result, [&](const char* key, const auto& field) {
      found[key] = to_state(field, py::handle());
    });
    return found;
  });
}

}  // namespace lowdim::python
