#include "support/binder.hpp"

#include <array>

namespace lowdim::python {
namespace {

Form form_for(py::handle x) {
  if (py::isinstance<py::tuple>(x)) return form_for(x[py::int_(0)]);
  if (py::isinstance<py::array>(x)) {
    return py::isinstance<Array<float>>(x) ? Form::floats : Form::doubles;
  }
  if (py::hasattr(x, "run_pass")) {
    return x.attr("dtype").attr("itemsize").cast<int>() == 4 ? Form::float_blocks
                                                             : Form::double_blocks;
  }
  return py::hasattr(x, "like") ? form_for(x.attr("like")) : Form::doubles;
}

}  // namespace

void add_function(py::module_& module, const char* name, Form form, Function function, int place) {
  static std::map<std::string, std::array<Function, 4>> functions;
  auto& forms = functions[name];
  forms[static_cast<int>(form)] = function;
  if (py::hasattr(module, name)) return;
  module.def(name, [&forms, place](const py::args& given) {
    return forms[static_cast<int>(form_for(given[place]))](given);
  });
}

}  // namespace lowdim::python
