#include "lowdim/lowdim.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

// A vector of class numbers, or a tuple of the two lists.
template <>
struct Argument<PairSets> {
  static PairSets read(py::handle pairs) {
    if (!py::isinstance<py::tuple>(pairs)) return {.classes = as_span<Index>(pairs)};
    return {.similar = as_matrix<Index>(pairs[py::int_(0)]),
            .dissimilar = as_matrix<Index>(pairs[py::int_(1)])};
  }
};

void bind_supervised(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind.fit("linear_discriminant", linear_discriminant<T>);
    bind.method("predict_proba", predict_proba<T>);
    bind.method("predict_log_proba", predict_log_proba<T>);
    bind.method("decision_function", decision_function<T>);
    bind.fit("sliced_inverse_regression", sliced_inverse_regression<T>);
    bind.fit("kernel_dimension_reduction", kernel_dimension_reduction<T>);

    bind.fit("supervised_pca", supervised_pca<T>);
    bind("kernel_supervised_pca", kernel_supervised_pca<T>);
    bind.fit("bair_pca", bair_pca<T>);

    bind.fit("xing_metric", xing_metric<T>);
    bind("mcml", mcml<T>);
    bind("closed_form_metric", closed_form_metric<T>);
    bind.method("matrix", metric_matrix<T>);
  });
}

}  // namespace lowdim::python
