#include "linalg/blas/blas_buffers.hpp"

#include <dlfcn.h>
#include <pthread.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <mutex>
#include <thread>

#include "core/message.hpp"

namespace lowdim::detail {
namespace {

// From OpenBLAS's driver/others/memory.c. The last is a malloc of a buffer's size, which may fail.
void* (*borrow_buffer)(int) = nullptr;
void (*return_buffer)(void*) = nullptr;
void* (*allocate_buffer_size)(int) = nullptr;

std::atomic<int> unclaimed_buffers = 0;
std::mutex buffer_mutex;  // For the three below.
std::array<void*, 1024> seen_buffers;
int seen_buffer_count = 0;
bool has_usable_buffer = false;

bool claim_mapped_buffer() {
  int count = unclaimed_buffers;
  while (count > 0 && !unclaimed_buffers.compare_exchange_weak(count, count - 1)) {
  }
  return count > 0;
}

bool has_room_for_buffers(int count) {
  if (count == 0) return true;
  void* trial = allocate_buffer_size(0);
  const bool fits = trial != nullptr && has_room_for_buffers(count - 1);
  std::free(trial);
  return fits;
}

// Holds the buffers that it has seen, until OpenBLAS comes up with another.
bool map_another_buffer() {
  void* buffer = seen_buffer_count < std::ssize(seen_buffers) ? borrow_buffer(0) : nullptr;
  if (buffer == nullptr) return false;
  const bool is_new =
      std::count(seen_buffers.data(), seen_buffers.data() + seen_buffer_count, buffer) == 0;
  if (is_new) seen_buffers[seen_buffer_count++] = buffer;
  const bool mapped = is_new || map_another_buffer();
  return_buffer(buffer);
  return mapped;
}

// In a forked child, the buffers of the other threads never come back.
void forget_claimed_buffers() {
  has_usable_buffer = unclaimed_buffers > 0;
  buffer_mutex.unlock();
}

}  // namespace

bool watch_blas_buffers(void* library) {
  void* borrow = dlsym(library, "blas_memory_alloc");
  void* give_back = dlsym(library, "blas_memory_free");
  void* allocate = dlsym(library, "blas_memory_alloc_nolock");
  if (borrow == nullptr || give_back == nullptr || allocate == nullptr) return false;
  [[maybe_unused]] static const int registered = pthread_atfork(
      [] { buffer_mutex.lock(); }, [] { buffer_mutex.unlock(); }, forget_claimed_buffers);
  borrow_buffer = reinterpret_cast<void* (*)(int)>(borrow);
  return_buffer = reinterpret_cast<void (*)(void*)>(give_back);
  allocate_buffer_size = reinterpret_cast<void* (*)(int)>(allocate);
  return true;
}

BlasBufferClaim::BlasBufferClaim() {
  while (borrow_buffer != nullptr && !claim_mapped_buffer()) {
    std::unique_lock lock(buffer_mutex);
    // Further buffers only add speed, so they must leave as much again for the rest of the work.
    if (has_room_for_buffers(has_usable_buffer ? 2 : 1) && map_another_buffer()) {
      has_usable_buffer = true;
      return;
    }
    if (!has_usable_buffer) {
      fail<OutOfMemory>(
          "There is no room for the working memory of matrix products (OpenBLAS), which is 32 to "
          "128 MB. Free some memory, or raise the limit on this process (ulimit -v).");
    }
    lock.unlock();
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
}

BlasBufferClaim::~BlasBufferClaim() {
  if (borrow_buffer != nullptr) ++unclaimed_buffers;
}

}  // namespace lowdim::detail
