#include "support/call.hpp"

#include <array>
#include <atomic>
#include <chrono>

#include "lowdim/core/error.hpp"

namespace lowdim::python {
namespace {

std::atomic<bool> python_is_exiting = false;

}  // namespace

std::shared_ptr<const void> keep_alive(py::handle object) {
  return {object.inc_ref().ptr(), [](PyObject* held) {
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

void bind_call(py::module_& module) {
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
  module.def("cancel_background_calls", [] { python_is_exiting = true; });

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

}  // namespace lowdim::python
