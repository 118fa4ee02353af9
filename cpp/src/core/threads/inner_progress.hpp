#pragma once

#include "core/threads/own_threads.hpp"
#include "core/threads/progress.hpp"

namespace lowdim::detail {

// `report` for a primitive, which may itself run inside a chunk. There it may not call back, and
// the loop around it tells the progress.
inline void report_unless_nested(const Context& context, std::string_view stage, Index done,
                                 Index total) {
  if (context.on_progress && !is_in_chunk()) report(context, stage, done, total);
}

}  // namespace lowdim::detail
