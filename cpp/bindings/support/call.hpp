#pragma once

#include "lowdim/core/context.hpp"
#include "support/arrays.hpp"

namespace lowdim::python {

// The settings of one call, and the warnings that it has gathered for Python to issue.
struct Call {
  int threads = 0;
  py::object progress;
  bool handles_signals = false;  // Only the main thread can.
  std::vector<Warning> warnings = {};

  Context context();
};

void bind_call(py::module_& module);

}  // namespace lowdim::python
