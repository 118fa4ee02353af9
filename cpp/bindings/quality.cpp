#include "lowdim/lowdim.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

void bind_quality(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    // Python makes an embedding dense and double.
    bind("trustworthiness", trustworthiness<T, double>);
    bind("continuity", continuity<T, double>);
    bind("neighbor_recall", neighbor_recall<T, double>);
    bind("residual_variance", residual_variance<T, double>);
    bind("stress", stress<T, double>);
    bind("intrinsic_dimension", intrinsic_dimension<T>);
    bind("silhouette_samples", silhouette_samples<T>);
    bind("silhouette_score", silhouette_score<T>);
    bind("modularity", modularity<T>);
    bind("normalized_cut", normalized_cut<T>);
    bind("ratio_cut", ratio_cut<T>);
  });
}

}  // namespace lowdim::python
