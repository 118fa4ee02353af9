#include "lowdim/kernels/kernel_matrix.hpp"
#include "model.hpp"

namespace lowdim::python {

using namespace py::literals;

void bind_kernels(py::module_& module) {
  module.def(
      "kernel_matrix",
      [](const py::object& x, const py::object& y, const py::dict& options, Call& call) {
        const auto kernel = read_options<Kernel>(
            options, [](auto& fields, auto visit) { visit_kernel(fields, visit); });
        return by_type(x, [&]<Real T>(T) {
          const Samples<T> rows = as_samples<T>(x);
          const auto others = y.is_none() ? std::nullopt : std::optional(as_samples<T>(y));
          return release(call.run([&](const Context& context) {
            return others ? kernel_matrix(rows, *others, kernel, context)
                          : kernel_matrix(rows, kernel, context);
          }));
        });
      },
      "x"_a, "y"_a, "options"_a, "call"_a);

  module.def(
      "nystrom",
      [](const py::object& columns, const py::object& landmarks, Call& call) {
        const std::span<const Index> rows = as_span<Index>(landmarks);
        return compute(columns, call, [&](const auto& given, const Context& context) {
          return nystrom(given.dense(), rows, context);
        });
      },
      "columns"_a, "landmarks"_a, "call"_a);
}

}  // namespace lowdim::python
