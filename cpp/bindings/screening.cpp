#include "lowdim/lowdim.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

void bind_screening(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind.fit("outlier_detector", outlier_detector<T>);
    bind.method("scores", outlier_scores<T>);
    bind.method("cell_scores", cell_scores<T>);
    bind("find_duplicates", find_duplicates<T>);
  });
}

}  // namespace lowdim::python
