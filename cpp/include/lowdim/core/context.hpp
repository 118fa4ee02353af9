#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "lowdim/core/base.hpp"
#include "lowdim/core/error.hpp"

namespace lowdim {

enum class WarningKind {
  disconnected_graph,       ///< Edges were added to join a neighbour graph.
  non_positive_eigenvalue,  ///< Some columns of an embedding are zero, or not determined.
  not_converged,            ///< An iteration reached its limit; the result is its last step.
  adjusted_option,          ///< An option was lowered to fit the data.
  degenerate_result         ///< The result is formally right, but of no use.
};

struct Warning {
  WarningKind kind;
  std::string message;
};

/// How a call runs; nothing here changes its result. Every callback is optional, runs on the
/// thread that made the call, and may throw: the exception reaches the caller.
struct Context {
  /// The most threads to use; 0 means `default_thread_count()`.
  int threads = 0;
  /// Reports that `done` of the `total` steps of a named stage have finished.
  std::function<void(std::string_view stage, Index done, Index total)> on_progress = {};
  /// Receives the warnings, which are dropped without it.
  std::function<void(const Warning&)> on_warning = {};
  /// Asked many times a second; true ends the call with `Cancelled`.
  std::function<bool()> cancelled = {};
  /// Takes the place of the library's threads. It is handed tasks to run on any thread, at any
  /// later time or never: the caller does whatever work they have not begun.
  std::function<void(std::function<void()> task)> executor = {};
};

/// The least of: the CPUs this process may run on, its cgroup quota, and `OMP_NUM_THREADS`.
LOWDIM_API int default_thread_count();

}  // namespace lowdim
