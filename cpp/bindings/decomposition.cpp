#include "block_options.hpp"
#include "lowdim/decomposition/kernel_pca.hpp"
#include "lowdim/decomposition/nystroem.hpp"

namespace lowdim::python {
namespace {

template <Real T>
void bind_kernel_models(py::module_& module) {
  bind_model<NystroemModel, T>(module, "NystroemModel",
                               [](auto& model, auto visit) { visit_nystroem(model, visit); });
  auto bound = bind_model<KernelPcaModel, T>(module, "KernelPcaModel", detail::kKernelPcaFields);
  bind_inverse<T>(bound);
}

}  // namespace

void bind_decomposition(py::module_& module) {
  bind_kernel_models<float>(module);
  bind_kernel_models<double>(module);
  bind_method<NystroemOptions>(
      module, "nystroem", [](const auto&... arguments) { return nystroem(arguments...); },
      kNystroemFields);
  bind_method<NystroemOptions>(
      module, "nystroem_features",
      [](const auto&... arguments) { return nystroem_features(arguments...); }, kNystroemFields,
      [](auto both) {
        return py::make_tuple(release(std::move(both.model)), release(std::move(both.features)));
      });
  bind_method<KernelPcaOptions>(
      module, "kernel_pca", [](const auto&... arguments) { return kernel_pca(arguments...); },
      kKernelPcaOptions);
}

}  // namespace lowdim::python
