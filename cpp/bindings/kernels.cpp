#include "lowdim/lowdim.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

void bind_kernels(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind("kernel_matrix", [](const Samples<T>& x, const std::optional<Samples<T>>& y,
                             const Kernel& kernel, const Context& context) {
      return y ? kernel_matrix(x, *y, kernel, context) : kernel_matrix(x, kernel, context);
    });
    bind("nystrom", nystrom<T>);
    bind("hsic", hsic<T>);
    bind("mmd", mmd<T>);
    bind("distance_correlation", distance_correlation<T>);
    bind("hsic_test", hsic_test<T>);
    bind("mmd_test", mmd_test<T>);
    bind("distance_correlation_test", distance_correlation_test<T>);
  });
}

}  // namespace lowdim::python
