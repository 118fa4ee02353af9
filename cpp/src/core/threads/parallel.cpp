// The thread pool behind `parallel_for`.
//
// It is our own because GNU OpenMP hangs in a forked child, and Python programs often fork. The
// calling thread takes chunks too, and is the only one that runs callbacks, so those need not be
// thread-safe. If several chunks throw, the exception of the lowest wins, so that even an error
// does not depend on the number of threads.

#include "lowdim/core/parallel.hpp"

#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "core/memory/system.hpp"
#include "core/message.hpp"

namespace lowdim {
namespace {

using namespace std::chrono_literals;

// Ends a chunk quietly because the loop has already been cancelled.
struct Stopped : std::exception {};

// Loops often follow each other closely, and waking a sleeping thread takes longer than this.
template <class Condition>
void spin_until(Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + 100us;
  while (!condition() && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
}

class Job;
thread_local Job* current_job = nullptr;

// A library that was loaded late gets its thread-local storage at first use, and glibc aborts if
// memory has run out by then. For the C++ runtime, that first use would be to throw std::bad_alloc.
void allocate_thread_storage() {
  [[maybe_unused]] Job* const volatile ours = current_job;
  [[maybe_unused]] const std::exception_ptr runtime = std::current_exception();
}

class Job {
 public:
  Job(const Context& context, const Loop& loop, const std::function<void(Chunk)>& body)
      : context_(context), loop_(loop), body_(body) {}

  void work(int worker) {
    current_job = this;
    while (!failed_) {
      const Index begin = next_.fetch_add(loop_.chunk);
      if (begin >= loop_.size) break;
      const Index end = std::min(loop_.size, begin + loop_.chunk);
      catching(begin, [&] {
        body_({begin, end, worker});
        done_ += end - begin;
        check();
      });
    }
    current_job = nullptr;
  }

  // Only the calling thread may run the callbacks; the others learn the outcome from a flag.
  void check() {
    if (std::this_thread::get_id() == caller_) consult_caller();
    if (cancelled_) throw Stopped{};
  }

  void consult_caller() {
    if (cancelled_) return;
    Job* const outer = std::exchange(current_job, nullptr);  // A callback may call the library.
    cancelled_ = !catching(-1, [&] {
      check_cancelled(context_);
      const Index done = done_;
      if (context_.on_progress && !loop_.stage.empty() && done != std::exchange(reported_, done)) {
        context_.on_progress(loop_.stage, done, loop_.size);
      }
    });
    current_job = outer;
  }

  void finish() {
    if (!failed_) consult_caller();
    if (error_) std::rethrow_exception(error_);
  }

  // Changed under the pool's mutex.
  int seats = 0;
  int seats_taken = 0;
  std::atomic<int> helpers = 0;

 private:
  template <class Action>
  bool catching(Index position, Action action) {
    try {
      action();
      return true;
    } catch (const Stopped&) {
      return false;
    } catch (...) {
      const std::scoped_lock lock(error_mutex_);
      if (!error_ || position < error_position_) {
        error_ = std::current_exception();
        error_position_ = position;
      }
      failed_ = true;
      return false;
    }
  }

  const Context& context_;
  const Loop& loop_;
  const std::function<void(Chunk)>& body_;
  const std::thread::id caller_ = std::this_thread::get_id();
  std::atomic<Index> next_ = 0;
  std::atomic<Index> done_ = 0;
  Index reported_ = -1;
  std::atomic<bool> failed_ = false;
  std::atomic<bool> cancelled_ = false;
  std::mutex error_mutex_;
  std::exception_ptr error_;
  Index error_position_ = 0;
};

class Pool {
 public:
  // Never destroyed, so no thread has to be joined at exit. A forked child inherits none of the
  // threads and perhaps a locked mutex, so it starts a pool of its own.
  static Pool& instance() {
    static Pool* pool = [] {
      pthread_atfork(nullptr, nullptr, [] { pool = new Pool; });
      return new Pool;
    }();
    return *pool;
  }

  void run(Job& job, int helpers) {
    std::unique_lock lock(mutex_);
    grow(helpers);
    job.seats = helpers;
    open_.push_back(&job);
    ++posted_;
    lock.unlock();
    work_posted_.notify_all();

    job.work(0);

    lock.lock();
    std::erase(open_, &job);
    lock.unlock();
    const auto alone = [&] { return job.helpers == 0; };
    spin_until(alone);
    lock.lock();
    while (!helper_left_.wait_for(lock, 20ms, alone)) {
      lock.unlock();
      job.consult_caller();
      lock.lock();
    }
  }

 private:
  void grow(int size) {
    for (; size_ < size && detail::has_room_for_thread(); ++size_) {
      try {
        std::thread([this] { serve(); }).detach();
      } catch (const std::system_error&) {
        return;  // The system has no more threads; fewer give the same result.
      }
    }
  }

  [[noreturn]] void serve() {
    allocate_thread_storage();
    std::unique_lock lock(mutex_);
    while (true) {
      work_posted_.wait(lock, [&] { return !open_.empty(); });
      Job& job = *open_.front();
      const int worker = ++job.seats_taken;
      if (worker == job.seats) open_.erase(open_.begin());
      ++job.helpers;
      lock.unlock();
      job.work(worker);
      lock.lock();
      --job.helpers;
      helper_left_.notify_all();
      if (!open_.empty()) continue;
      const Index seen = posted_;
      lock.unlock();
      spin_until([&] { return posted_ != seen; });
      lock.lock();
    }
  }

  std::mutex mutex_;
  std::condition_variable work_posted_;
  std::condition_variable helper_left_;
  std::vector<Job*> open_;
  std::atomic<Index> posted_ = 0;
  int size_ = 0;
};

}  // namespace

int thread_count(const Context& context) {
  // A guard against absurd requests.
  constexpr int kMostThreads = 1024;
  if (context.threads < 0) detail::fail("threads must be 0 or more, but is ", context.threads, ".");
  return std::min(kMostThreads, context.threads > 0 ? context.threads : default_thread_count());
}

void check_cancelled(const Context& context) {
  if (current_job != nullptr) {
    current_job->check();
  } else if (context.cancelled && context.cancelled()) {
    throw Cancelled();
  }
}

void parallel_for(const Context& context, const Loop& loop,
                  const std::function<void(Chunk)>& body) {
  if (loop.chunk < 1) detail::fail("chunk must be at least 1, but is ", loop.chunk, ".");
  if (loop.size <= 0) return;
  const Loop bounded{loop.size, std::min(loop.chunk, loop.size), loop.stage};
  if (current_job != nullptr) {
    for (Index begin = 0; begin < loop.size; begin += bounded.chunk) {
      body({begin, std::min(loop.size, begin + bounded.chunk), 0});
      current_job->check();
    }
    return;
  }
  allocate_thread_storage();
  const Index helpers = std::min<Index>(thread_count(context) - 1, (loop.size - 1) / loop.chunk);
  Job job(context, bounded, body);
  job.consult_caller();
  if (helpers > 0) {
    Pool::instance().run(job, static_cast<int>(helpers));
  } else {
    job.work(0);
  }
  job.finish();
}

}  // namespace lowdim
