#pragma once

#include "lowdim/core/targets.hpp"
#include "model.hpp"

// Targets cross the boundary as a vector of class numbers, or as a matrix of doubles.
namespace lowdim::python {

inline Targets as_targets(const py::object& y) {
  if (y.is_none()) return {};
  if (py::isinstance<Array<Index>>(y)) return as_span<Index>(y);
  return as_samples<double>(y).dense();
}

// Binds name(x, y, options, call) to fit(samples, targets, options, context).
template <class Options, class Fit, class Fields>
void bind_supervised(py::module_& module, const char* name, Fit fit, Fields fields) {
  module.def(
      name,
      [fit, fields](const py::object& x, const py::object& y, const py::dict& options, Call& call) {
        const auto settings = read_options<Options>(options, fields);
        const Targets targets = as_targets(y);
        return compute(x, call, [&](const auto& rows, const Context& context) {
          return fit(rows, targets, settings, context);
        });
      },
      py::arg("x"), py::arg("y"), py::arg("options"), py::arg("call"));
}

}  // namespace lowdim::python
