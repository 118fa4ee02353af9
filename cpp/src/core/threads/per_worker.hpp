#pragma once

#include <deque>
#include <memory>
#include <mutex>

#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

// Scratch space for each worker of a loop, made when that worker first asks for it.
template <class Scratch>
class PerWorker {
 public:
  template <class... Arguments>
  Scratch& get(const Chunk& chunk, const Arguments&... arguments) {
    std::unique_lock lock(mutex_);
    if (chunk.worker >= std::ssize(slots_)) slots_.resize(chunk.worker + 1);
    std::unique_ptr<Scratch>& slot = slots_[chunk.worker];
    lock.unlock();
    if (!slot) slot = std::make_unique<Scratch>(arguments...);
    return *slot;
  }

 private:
  std::mutex mutex_;
  std::deque<std::unique_ptr<Scratch>> slots_;
};

}  // namespace lowdim::detail
