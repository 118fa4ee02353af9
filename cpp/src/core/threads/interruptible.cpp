#include "core/threads/interruptible.hpp"

#include <pthread.h>

#include <atomic>
#include <cfenv>
#include <chrono>
#include <cstdlib>
#include <future>
#include <list>
#include <mutex>
#include <new>

#include "core/threads/own_threads.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

using namespace std::chrono_literals;

// Run by the first thread that claims it.
struct SideTask {
  explicit SideTask(std::function<void()> task) : work(std::move(task)) {
    std::fegetenv(&rounding);
  }

  bool claim() { return !claimed.exchange(true); }

  void run() {
    const BorrowedRounding of_caller(rounding);
    try {
      work();
      done.set_value();
    } catch (...) {
      done.set_exception(std::current_exception());
    }
  }

  std::function<void()> work;
  std::promise<void> done;
  std::fenv_t rounding = {};
  std::atomic<bool> claimed = false;
};

// The tasks that cancelled callers have left behind.
class AbandonedTasks {
 public:
  // Never destroyed. A forked child has none of the threads, and so starts afresh.
  static AbandonedTasks& instance() {
    alignas(AbandonedTasks) static char place[sizeof(AbandonedTasks)];
    static AbandonedTasks* const tasks = [] {
      pthread_atfork(nullptr, nullptr, [] { new (place) AbandonedTasks; });
      return new (place) AbandonedTasks;
    }();
    return *std::launder(tasks);
  }

  struct Entry {
    std::future<void> outcome;
    std::thread thread;  // None if the executor runs the task.
  };

  // Takes a list, so that it needs no memory and cannot fail.
  void add(std::list<Entry>& entries) {
    const std::scoped_lock lock(mutex_);
    entries_.splice(entries_.end(), entries);
  }

  // Returns whether none is left.
  bool drop_finished() {
    const std::scoped_lock lock(mutex_);
    entries_.remove_if([](Entry& entry) {
      if (entry.outcome.wait_for(0s) != std::future_status::ready) return false;
      if (entry.thread.joinable()) entry.thread.join();
      return true;
    });
    return entries_.empty();
  }

 private:
  std::mutex mutex_;
  std::list<Entry> entries_;
};

// The callers that wait for a task now, and may yet abandon it.
std::atomic<int> waiting_callers = 0;

struct WaitingCaller {
  WaitingCaller() { ++waiting_callers; }
  ~WaitingCaller() { --waiting_callers; }
};

// BLAS frees its buffers when it is unloaded, so exit has to wait for the tasks.
bool wait_at_exit() {
  pthread_atfork(nullptr, nullptr, [] { waiting_callers = 0; });
  return std::atexit([] {
           while (waiting_callers > 0) std::this_thread::sleep_for(10ms);
           wait_for_abandoned_tasks();
         }) == 0;
}

}  // namespace

void run_aside(const Context& context, double operations, const std::function<void()>& task) {
  check_cancelled(context);
  // Shorter work ends within a fraction of a second anyway. A chunk may be on any thread, and so
  // must not call the executor.
  if (!context.cancelled || operations < 1e8 || (context.executor && is_in_chunk())) return task();
  [[maybe_unused]] static const bool registered = wait_at_exit();
  AbandonedTasks::instance().drop_finished();

  const WaitingCaller waiting;
  const auto side = std::make_shared<SideTask>(task);
  // A task that lingers in the executor's queue must not keep the matrices alive.
  const auto run = [weak = std::weak_ptr(side)] {
    const std::shared_ptr<SideTask> held = weak.lock();
    if (held && held->claim()) held->run();
  };
  std::list<AbandonedTasks::Entry> entry(1);
  auto& [outcome, thread] = entry.front();
  outcome = side->done.get_future();
  try {
    if (context.executor) {
      context.executor(run);
    } else {
      thread = start_thread(run, CpuSet::for_helpers());
      if (!thread.joinable()) run();
    }
    while (outcome.wait_for(20ms) != std::future_status::ready) {
      check_cancelled(context);
      if (context.executor) run();  // Does nothing unless the executor is too busy to begin.
    }
  } catch (...) {
    if (side->claim()) side->done.set_value();  // It has not begun, and now never will.
    AbandonedTasks::instance().add(entry);
    throw;
  }
  if (thread.joinable()) thread.join();
  outcome.get();
}

void wait_for_abandoned_tasks() {
  while (!AbandonedTasks::instance().drop_finished()) std::this_thread::sleep_for(1ms);
}

}  // namespace lowdim::detail
