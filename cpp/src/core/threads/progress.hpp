#pragma once

#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

// For a step of a serial loop: reports it, and throws if the call has been cancelled.
inline void report(const Context& context, std::string_view stage, Index done, Index total) {
  check_cancelled(context);
  if (context.on_progress) context.on_progress(stage, done, total);
}

// For a method that serves as a step of another, which speaks for both. It refers to `context`.
inline Context silenced(const Context& context) {
  Context quiet{.threads = context.threads};
  if (context.cancelled) quiet.cancelled = [&context] { return context.cancelled(); };
  if (context.executor) quiet.executor = std::cref(context.executor);
  return quiet;
}

}  // namespace lowdim::detail
