// What a room's file calls to show its functions and models to Python.
#pragma once

#include "support/function.hpp"

namespace lowdim::python {

// The forms of one function. The argument at `place` picks one: an array, a sparse matrix or an
// operator by its number type, or rows in blocks. Anything else counts as double.
enum class Form : std::uint8_t { floats, doubles, float_blocks, double_blocks };
void add_function(py::module_& module, const char* name, Form form, Function function, int place);

// Binds the forms for rows of type T. Each function is a pointer, or a lambda without captures.
template <Real T>
class Binder {
 public:
  explicit Binder(py::module_& module) : module_(module) {}

  void operator()(const char* name, auto function, int place = 0) const {
    const Form form = std::same_as<T, float> ? Form::floats : Form::doubles;
    add_function(module_, name, form, erase_signature(+function), place);
  }

  void for_blocks(const char* name, auto function) const {
    const Form form = std::same_as<T, float> ? Form::float_blocks : Form::double_blocks;
    add_function(module_, name, form, erase_signature(+function), 0);
  }

  // Binds a function that fits a model, and so that model.
  template <class Fitted, class... Parameters>
  void fit(const char* name, Fitted (*function)(Parameters...)) const {
    (*this)(name, function);
    model<Fitted>();
  }

  // The model gets whichever of `transform`, `inverse_transform` and `predict` it has in C++.
  template <class Fitted>
  void model() const {
    add_model_type(type_of<Fitted>());
    if constexpr (requires(Fitted fitted, Samples<T> x) { transform(fitted, x); }) {
      method("transform", [](const Fitted& fitted, const Samples<T>& x, const Context& context) {
        return transform(fitted, x, context);
      });
    }
    if constexpr (requires(Fitted fitted, MatrixView<T> z) { inverse_transform(fitted, z); }) {
      method("inverse_transform",
             [](const Fitted& fitted, MatrixView<T> z, const Context& context) {
               return inverse_transform(fitted, z, context);
             });
    }
    if constexpr (requires(Fitted fitted, Samples<T> x) { predict(fitted, x); }) {
      method("predict", [](const Fitted& fitted, const Samples<T>& x, const Context& context) {
        return predict(fitted, x, context);
      });
    }
  }

  // A method of the model that is the function's first parameter.
  void method(const char* name, auto function) const { add(name, +function); }

 private:
  template <class Result, detail::DescribedModel Fitted, class... Parameters>
  void add(const char* name, Result (*function)(const Fitted&, Parameters...)) const {
    add_method(module_, type_of<Fitted>(), name, erase_signature(function));
  }

  py::module_& module_;
};

// Calls bind_all(binder) for float and for double.
void for_both_types(py::module_& module, auto bind_all) {
  bind_all(Binder<float>(module));
  bind_all(Binder<double>(module));
}

}  // namespace lowdim::python
