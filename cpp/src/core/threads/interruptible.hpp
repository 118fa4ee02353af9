#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "lowdim/core/context.hpp"

namespace lowdim::detail {

void run_aside(const Context& context, double operations, const std::function<void()>& task);

// For long calls into LAPACK or Eigen, which cannot check for cancellation. If `operations` is
// large, `task` runs on a thread of its own, which a cancelled caller leaves to finish unobserved.
// The task must therefore own all that it touches.
template <class Task>
auto run_interruptibly(const Context& context, double operations, Task task) {
  struct State {
    Task task;
    decltype(task()) result = {};
  };
  const auto state = std::make_shared<State>(State{std::move(task)});
  run_aside(context, operations, [state] { state->result = state->task(); });
  return std::move(state->result);
}

}  // namespace lowdim::detail
