#pragma once

#include <functional>
#include <string_view>

#include "lowdim/core/context.hpp"

namespace lowdim {

/// The steps 0 to size - 1, cut into chunks whose bounds do not depend on the thread count.
struct Loop {
  Index size = 0;
  Index chunk = 1;              ///< Steps in each chunk but the last; at least 1.
  std::string_view stage = {};  ///< Progress is reported under this name, if there is one.
};

struct Chunk {
  Index begin;
  Index end;
  int worker;  ///< Below `thread_count(context)`, and unique among the chunks running at once.
};

/// The number of threads that `context` allows.
LOWDIM_API int thread_count(const Context& context);

/// Runs `body` on every chunk, on the calling thread and on the context's executor or else a pool
/// that survives `fork`. Chunks start in ascending order. A loop inside another runs on the thread
/// that starts it. If chunks throw, the exception of the lowest one is rethrown once all that
/// started have ended.
LOWDIM_API void parallel_for(const Context& context, const Loop& loop,
                             const std::function<void(Chunk)>& body);

/// Throws if the call has been cancelled. `parallel_for` does this between chunks; a long chunk or
/// a long serial loop should do it as well.
LOWDIM_API void check_cancelled(const Context& context);

/// Ends and joins all the library's threads, as is due before it is unloaded. It waits for the
/// loops that they are in, and for any decomposition that a cancelled call has left running. Calls
/// that are under way finish as usual; they and later calls start threads anew.
/// @throws InvalidArgument if called from inside a chunk, which would wait for itself.
LOWDIM_API void stop_threads();

}  // namespace lowdim
