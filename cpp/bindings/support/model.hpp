// One Python class, `Model`, holds a model of any type. Its methods are looked up by that type.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "lowdim/core/described.hpp"
#include "support/arrays.hpp"

namespace lowdim::python {

// A C++ function with its signature erased; see function.hpp.
struct Function {
  void (*target)() = nullptr;
  std::size_t arity = 0;
  py::object (*invoke)(void (*target)(), const py::args& given) = nullptr;

  py::object operator()(const py::args& given) const;
};

// A method whose arguments start with the object itself.
py::object as_method(const char* name, const std::function<py::object(const py::args&)>& function);

struct ModelType;

struct Model {
  const ModelType* type;
  std::shared_ptr<void> object;
  detail::Described described;
};

struct ModelType {
  Model (*make_empty)();
  std::map<std::string, Function> methods = {};
};

template <class Held>
Model hold(Held model);

template <class Held>
ModelType& type_of() {
  static ModelType type{[] { return hold(Held()); }};
  return type;
}

template <class Held>
Model hold(Held model) {
  Held* const held = new Held(std::move(model));
  void (*const destroy)(void*) = [](void* object) { delete static_cast<Held*>(object); };
  return {&type_of<Held>(), {static_cast<void*>(held), destroy}, detail::described(*held)};
}

void bind_model_class(py::module_& module);
// Lets Python rebuild models of this type, by its name in saved files.
void add_model_type(const ModelType& type);
void add_method(py::module_& module, ModelType& type, const char* name, Function method);

}  // namespace lowdim::python
