#include <array>
#include <atomic>
#include <chrono>

#include "convert.hpp"
#include "core/checks.hpp"

namespace lowdim::python {
namespace {

std::atomic<bool> python_is_exiting = false;

}  // namespace

std::shared_ptr<const void> keep_alive(py::object object) {
  return {object.release().ptr(), [](PyObject* held) {
            const PyGILState_STATE state = PyGILState_Ensure();
            Py_DECREF(held);
            PyGILState_Release(state);
          }};
}

Context Call::context() {
  using Clock = std::chrono::steady_clock;
  // Taking the GIL can mean a wait, so the callbacks do it only now and then.
  static constexpr auto kPause = std::chrono::milliseconds(50);
  Context context{.threads = threads};
  context.on_warning = [this](const Warning& warning) { warnings.push_back(warning); };
  if (handles_signals) {
    context.cancelled = [due = Clock::now() + kPause]() mutable {
      if (Clock::now() < due) return false;
      const py::gil_scoped_acquire locked;
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      due = Clock::now() + kPause;
      return false;
    };
  } else {
    context.cancelled = [] { return python_is_exiting.load(); };
  }
  if (!progress.is_none()) {
    context.on_progress = [this, due = Clock::now()](std::string_view stage, Index done,
                                                     Index total) mutable {
      if (done > 0 && done < total && Clock::now() < due) return;
      const py::gil_scoped_acquire locked;
      progress(stage, done, total);
      due = Clock::now() + kPause;
    };
  }
  return context;
}

void bind_core(py::module_& module) {
  py::class_<Call>(module, "Call")
      .def(py::init<int, py::object, bool>(), py::arg("threads"), py::arg("progress"),
           py::arg("handles_signals"))
      .def("warnings", [](const Call& call) {
        constexpr std::array kNames = {"DisconnectedGraphWarning", "EigenvalueWarning",
                                       "ConvergenceWarning", "UserWarning",
                                       "DegenerateResultWarning"};
        py::list list;
        for (const Warning& warning : call.warnings) {
          list.append(
              py::make_tuple(kNames[static_cast<std::size_t>(warning.kind)], warning.message));
        }
        return list;
      });
  module.def("default_thread_count", &default_thread_count);
  module.def("cancel_background_calls", [] { python_is_exiting = true; });
  module.def(
      "require_finite",
      [](const py::object& x, Call& call) {
        compute(x, call, [](const auto& rows, const Context& context) {
          return detail::require_valid("X", rows, detail::Entries::finite, context);
        });
      },
      py::arg("x"), py::arg("call"));

  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(std::move(thrown));
    } catch (const InvalidArgument& error) {
      py::set_error(PyExc_ValueError, error.what());
    } catch (const OutOfMemory& error) {
      py::set_error(PyExc_MemoryError, error.what());
    } catch (const NotConverged& error) {
      py::set_error(py::module_::import("lowdim").attr("NotConvergedError"), error.what());
    }
  });
}

void bind_linalg(py::module_& module);
void bind_neighbors(py::module_& module);
void bind_kernels(py::module_& module);
void bind_graph(py::module_& module);
void bind_quality(py::module_& module);
void bind_decomposition(py::module_& module);
void bind_linear(py::module_& module);
void bind_factors(py::module_& module);
void bind_scaling(py::module_& module);
void bind_cluster(py::module_& module);
void bind_spectral_clusters(py::module_& module);
void bind_screening(py::module_& module);
void bind_manifold(py::module_& module);
void bind_patches(py::module_& module);
void bind_dependence(py::module_& module);
void bind_discriminants(py::module_& module);
void bind_distributed(py::module_& module);
void bind_embedded_selectors(py::module_& module);
void bind_filters(py::module_& module);
void bind_maps(py::module_& module);
void bind_metric_learning(py::module_& module);
void bind_supervised_lle(py::module_& module);
void bind_supervised_pca(py::module_& module);
void bind_unfolding(py::module_& module);
void bind_wrappers(py::module_& module);

}  // namespace lowdim::python

PYBIND11_MODULE(_core, module) {
  using namespace lowdim::python;
  module.doc() = "The compiled core of lowdim. Private: use the names in the lowdim package.";
  module.attr("__version__") = LOWDIM_VERSION;
  for (const auto bind :
       {bind_core,       bind_linalg,          bind_neighbors,      bind_kernels,
        bind_graph,      bind_quality,         bind_decomposition,  bind_linear,
        bind_factors,    bind_scaling,         bind_cluster,        bind_spectral_clusters,
        bind_screening,  bind_manifold,        bind_patches,        bind_maps,
        bind_dependence, bind_discriminants,   bind_distributed,    bind_embedded_selectors,
        bind_filters,    bind_metric_learning, bind_supervised_lle, bind_supervised_pca,
        bind_unfolding,  bind_wrappers}) {
    bind(module);
  }
}
