#pragma once

#include <sched.h>

#include <cfenv>
#include <functional>
#include <thread>

// How threads that help a caller are started, placed and ended inside an application.
namespace lowdim::detail {

// The CPUs on which our threads work for one caller. Outside Linux it does nothing.
class CpuSet {
 public:
  // Those of the calling thread. If it is pinned to one, helpers there would only take turns with
  // it, so they get those of the process.
  static CpuSet for_helpers();

  void bind(std::thread& thread) const;
  // Does nothing if `present`, which it updates, says that the calling thread is there already.
  void move_here(CpuSet& present) const;

 private:
#ifdef __linux__
  cpu_set_t cpus_ = {};
#endif
};

// The thread is named "lowdim", and leaves the process's signals to the application's threads.
// Returns one that is not joinable if the system has no room for it.
std::thread start_thread(std::function<void()> task, const CpuSet& cpus);

// While it exists, this thread rounds and flushes subnormal numbers as the one that it works for.
class BorrowedRounding {
 public:
  explicit BorrowedRounding(const std::fenv_t& of_caller) {
    std::fegetenv(&own_);
    std::fesetenv(&of_caller);
  }
  ~BorrowedRounding() { std::fesetenv(&own_); }

 private:
  std::fenv_t own_ = {};
};

// Returns once the tasks that cancelled callers of `run_aside` left behind have ended.
void wait_for_abandoned_tasks();

// Whether the calling thread is inside a chunk of `parallel_for`.
bool is_in_chunk();

}  // namespace lowdim::detail
