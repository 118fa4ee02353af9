#include "core/checks.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

void bind_linalg(py::module_& module);
void bind_neighbors(py::module_& module);
void bind_kernels(py::module_& module);
void bind_graph(py::module_& module);
void bind_quality(py::module_& module);
void bind_decomposition(py::module_& module);
void bind_scaling(py::module_& module);
void bind_cluster(py::module_& module);
void bind_manifold(py::module_& module);
void bind_supervised(py::module_& module);
void bind_selection(py::module_& module);
void bind_screening(py::module_& module);
void bind_prepare(py::module_& module);
void bind_distributed(py::module_& module);

namespace {

void bind_core(py::module_& module) {
  module.def("default_thread_count", &default_thread_count);
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind("require_finite", [](const Samples<T>& x, const Context& context) {
      return detail::require_valid("X", x, detail::Entries::finite, context);
    });
  });
}

}  // namespace
}  // namespace lowdim::python

PYBIND11_MODULE(_core, module) {
  using namespace lowdim::python;
  module.doc() = "The compiled core of lowdim. Private: use the names in the lowdim package.";
  module.attr("__version__") = LOWDIM_VERSION;
  for (const auto bind :
       {bind_call, bind_model_class, bind_core, bind_linalg, bind_neighbors, bind_kernels,
        bind_graph, bind_quality, bind_decomposition, bind_scaling, bind_cluster, bind_manifold,
        bind_supervised, bind_selection, bind_screening, bind_prepare, bind_distributed}) {
    bind(module);
  }
}
