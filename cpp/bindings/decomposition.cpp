#include "block_options.hpp"
#include "lowdim/decomposition/kernel_pca.hpp"
#include "lowdim/decomposition/nystroem.hpp"

namespace lowdim::python {
namespace {

using namespace py::literals;

template <Real T>
void bind_kernel_models(py::module_& module) {
  bind_model<NystroemModel, T>(module, "NystroemModel",
                               [](auto& model, auto visit) { visit_nystroem(model, visit); });
  auto bound = bind_model<KernelPcaModel, T>(module, "KernelPcaModel", detail::kKernelPcaFields);
  bind_inverse<T>(bound);
}

py::object fit_nystroem_features(const py::object& x, const py::dict& options, Call& call) {
  const auto settings = read_options<NystroemOptions>(options, kNystroemFields);
  return by_type(x, [&]<Real T>(T) -> py::object {
    const Samples<T> rows = as_samples<T>(x);
    auto [model, features] = call.run(
        [&](const Context& context) { return nystroem_features(rows, settings, context); });
    return py::make_tuple(release(std::move(model)), release(std::move(features)));
  });
}

}  // namespace

void bind_decomposition(py::module_& module) {
  bind_kernel_models<float>(module);
  bind_kernel_models<double>(module);
  bind_method<NystroemOptions>(
      module, "nystroem", [](const auto&... arguments) { return nystroem(arguments...); },
      kNystroemFields);
  module.def("nystroem_features", &fit_nystroem_features, "x"_a, "options"_a, "call"_a);
  bind_method<KernelPcaOptions>(
      module, "kernel_pca", [](const auto&... arguments) { return kernel_pca(arguments...); },
      kKernelPcaOptions);
}

}  // namespace lowdim::python
