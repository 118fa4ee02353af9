#include "core/threads/interruptible.hpp"

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <future>
#include <system_error>
#include <thread>

#include "core/memory/system.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

using namespace std::chrono_literals;

std::atomic<int> running = 0;

// BLAS frees its buffers when it is unloaded, so exit has to wait for the abandoned tasks.
bool wait_at_exit() {
  pthread_atfork(nullptr, nullptr, [] { running = 0; });
  return std::atexit([] {
           while (running > 0) std::this_thread::sleep_for(10ms);
         }) == 0;
}

}  // namespace

void run_aside(const Context& context, double operations, const std::function<void()>& task) {
  check_cancelled(context);
  // Shorter work ends within a fraction of a second anyway.
  if (!context.cancelled || operations < 1e8 || !has_room_for_thread()) return task();
  [[maybe_unused]] static const bool registered = wait_at_exit();
  const auto packaged = std::make_shared<std::packaged_task<void()>>(task);
  std::future<void> outcome = packaged->get_future();
  const auto run = [packaged] {
    (*packaged)();
    --running;
  };
  ++running;
  try {
    std::thread(run).detach();
  } catch (const std::system_error&) {
    run();
  }
  while (outcome.wait_for(20ms) != std::future_status::ready) check_cancelled(context);
  outcome.get();
}

}  // namespace lowdim::detail
