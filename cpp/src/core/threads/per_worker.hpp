#pragma once

#include <deque>
#include <memory>
#include <mutex>

#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

// The part of PerWorker that is the same for every type.
class WorkerSlots {
 public:
  WorkerSlots();
  ~WorkerSlots();

  // Empty at first, and stays where it is when other workers ask for theirs.
  std::shared_ptr<void>& of(int worker);

 private:
  std::mutex mutex_;
  std::deque<std::shared_ptr<void>> slots_;
};

// Scratch space for each worker of a loop, made when that worker first asks for it.
template <class Scratch>
class PerWorker {
 public:
  template <class... Arguments>
  Scratch& get(const Chunk& chunk, const Arguments&... arguments) {
    std::shared_ptr<void>& slot = slots_.of(chunk.worker);
    if (!slot) slot = std::make_shared<Scratch>(arguments...);
    return *static_cast<Scratch*>(slot.get());
  }

 private:
  WorkerSlots slots_;
};

}  // namespace lowdim::detail
