#include "lowdim/lowdim.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

template <>
struct Argument<DistanceCallback> {
  static DistanceCallback read(py::handle distance) {
    return [distance](Index point, Index fitted) {
      const py::gil_scoped_acquire locked;
      return distance(point, fitted).cast<double>();
    };
  }
};

namespace {

template <class Fitted, class Options>
void bind_by_callback(Binder<double> bind, const char* name,
                      Fitted (*fit)(Index, const DistanceCallback&, const Options&,
                                    const Context&)) {
  bind(name, fit);
  bind.method("transform_by_callback",
              [](const Fitted& model, Index count, const DistanceCallback& distance,
                 const Context& context) { return transform(model, count, distance, context); });
}

}  // namespace

void bind_scaling(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind.fit("classical_mds", classical_mds<T>);
    bind.fit("mds", mds<T>);
    bind.fit("pcoa", pcoa<T>);
    bind.fit("nmds", nmds<T>);
    bind.fit("fast_map", fast_map<T>);
    bind.fit("metric_map", metric_map<T>);
    bind("negative_eigenvalues", negative_eigenvalues<T>);
    bind("scaling_kernel", scaling_kernel<T>);
  });
  const Binder<double> bind(module);
  bind_by_callback<FastMapModel<double>, FastMapOptions>(bind, "fast_map_by_callback", fast_map);
  bind_by_callback<MetricMapModel<double>, MetricMapOptions>(bind, "metric_map_by_callback",
                                                             metric_map);
}

}  // namespace lowdim::python
