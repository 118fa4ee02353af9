#include "lowdim/quality/trustworthiness.hpp"
#include "options.hpp"

namespace lowdim::python {

using namespace py::literals;

void bind_quality(py::module_& module) {
  module.def(
      "trustworthiness",
      [](const py::object& x, const py::object& embedding, Index n_neighbors,
         const MetricTuple& metric, Call& call) {
        const TrustworthinessOptions options{n_neighbors, as_metric(metric)};
        const Samples<double> embedded = as_samples<double>(embedding);
        return compute(x, call, [&]<Real T>(const Samples<T>& rows, const Context& context) {
          return trustworthiness<T, double>(rows, embedded.dense(), options, context);
        });
      },
      "x"_a, "embedding"_a, "n_neighbors"_a, "metric"_a, "call"_a);
}

}  // namespace lowdim::python
