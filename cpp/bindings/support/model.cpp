#include "support/model.hpp"

#include "core/description.hpp"
#include "lowdim/storage/saved_model.hpp"
#include "storage/validation.hpp"
#include "support/call.hpp"
#include "support/fields.hpp"

namespace lowdim::python {
namespace {

std::map<std::string, const ModelType*>& model_types() {
  static std::map<std::string, const ModelType*> types;
  return types;
}

Model empty_model(const std::string& name) {
  const auto found = model_types().find(name);
  if (found == model_types().end()) throw py::value_error("There is no model type " + name + ".");
  return found->second->make_empty();
}

}  // namespace

py::object Function::operator()(const py::args& given) const {
  if (invoke == nullptr || given.size() != arity) {
    throw py::type_error("The function of the core has no form for these arguments.");
  }
  return invoke(target, given);
}

py::object as_method(const char* name, const std::function<py::object(const py::args&)>& function) {
  const py::cpp_function bound(function, py::name(name));
  return py::reinterpret_steal<py::object>(PyInstanceMethod_New(bound.ptr()));
}

void bind_model_class(py::module_& module) {
  const auto summary = [](const Model& model) { return detail::summary_of(model.described); };
  py::class_<Model>(module, "Model")
      .def(py::init(&empty_model))
      .def(py::init([](const std::string& type, const py::dict& fields, Call& call) {
        Model model = empty_model(type);
        read_fields(model.described, fields, call.context());
        return model;
      }))
      .def_property_readonly("type", [=](const Model& model) { return type_name(summary(model)); })
      .def_property_readonly("estimators",
                             [=](const Model& model) { return summary(model).estimators; })
      .def_property_readonly("n_features",
                             [=](const Model& model) { return summary(model).n_features; })
      .def("fields",
           [](py::handle self) { return show_fields(self.cast<const Model&>().described, self); })
      .def("fault", [](const Model& model) { return detail::model_fault(model.described); })
      // The C++ library's own `save` and `load`, by which the tests hold the two sides together.
      .def("save_natively",
           [](const Model& model, const std::string& path) { save_model(model.described, path); })
      .def("load_natively",
           [](Model& model, const std::string& path) { load_model(model.described, path, {}); });
}

void add_model_type(const ModelType& type) {
  model_types()[type_name(detail::summary_of(type.make_empty().described))] = &type;
}

void add_method(py::module_& module, ModelType& type, const char* name, Function method) {
  type.methods[name] = method;
  const py::object models = module.attr("Model");
  if (py::hasattr(models, name)) return;
  models.attr(name) = as_method(name, [key = std::string(name)](const py::args& given) {
    const auto& methods = given[0].cast<const Model&>().type->methods;
    const auto found = methods.find(key);
    return (found == methods.end() ? Function() : found->second)(given);
  });
}

}  // namespace lowdim::python
