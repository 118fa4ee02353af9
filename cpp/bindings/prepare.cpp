#include "lowdim/prepare/normalization.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

void bind_prepare(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind.fit("normalization", normalization<T>);
    bind.method("normalize", normalize<T>);
  });
}

}  // namespace lowdim::python
