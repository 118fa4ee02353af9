#include "core/threads/per_worker.hpp"

namespace lowdim::detail {

WorkerSlots::WorkerSlots() = default;
WorkerSlots::~WorkerSlots() = default;

std::shared_ptr<void>& WorkerSlots::of(int worker) {
  const std::scoped_lock lock(mutex_);
  if (worker >= std::ssize(slots_)) slots_.resize(worker + 1);
  return slots_[worker];
}

}  // namespace lowdim::detail
