// The thread pool behind `parallel_for`.
//
// It is our own because GNU OpenMP hangs in a forked child, and Python programs often fork. The
// calling thread takes chunks too, and is the only one that runs callbacks, so those need not be
// thread-safe. If several chunks throw, the exception of the lowest wins, so that even an error
// does not depend on the number of threads.
//
// An application's executor takes the pool's place. Its tasks only offer help: the caller waits for
// those that have joined the loop, and never for one to start, so a busy executor cannot block it.

#include "lowdim/core/parallel.hpp"

#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <new>
#include <thread>
#include <utility>
#include <vector>

#include "core/message.hpp"
#include "core/threads/own_threads.hpp"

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

using Lock = std::unique_lock<std::mutex>;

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
    Job* const outer = std::exchange(current_job, this);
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
    current_job = outer;
  }

  // Called before any other thread knows of the job.
  void offer_seats(int count) {
    seats_ = count;
    std::fegetenv(&rounding_);
  }

  // This and the next two take a lock on the mutex that guards the seats.
  int free_seats(const Lock&) const { return seats_ - seats_taken_; }

  // Takes a free seat, and works without the lock. The job may end once that is given up again.
  template <class Preparation>
  void help(Lock& lock, std::condition_variable& helper_left, Preparation prepare) {
    const int worker = ++seats_taken_;
    ++helpers_;
    lock.unlock();
    {
      prepare();
      const detail::BorrowedRounding rounding(rounding_);
      work(worker);
    }
    lock.lock();
    --helpers_;
    helper_left.notify_all();
  }

  // Once no more helpers can come.
  void wait_for_helpers(Lock& lock, std::condition_variable& helper_left) {
    const auto alone = [&] { return helpers_ == 0; };
    lock.unlock();
    spin_until(alone);
    lock.lock();
    while (!helper_left.wait_for(lock, 20ms, alone)) {
      lock.unlock();
      consult_caller();
      lock.lock();
    }
  }

  bool is_on_caller() const { return std::this_thread::get_id() == caller_; }

  // Only the calling thread may run the callbacks; the others learn the outcome from a flag.
  void check() {
    if (is_on_caller()) consult_caller();
    if (cancelled_) throw Stopped{};
  }

  // The outcome of a callback that throws, or asks for it, is that the job is cancelled.
  template <class Callbacks>
  void call_back(Callbacks callbacks) {
    if (cancelled_) return;
    Job* const outer = std::exchange(current_job, nullptr);  // A callback may call the library.
    cancelled_ = !catching(-1, callbacks);
    current_job = outer;
  }

  void consult_caller() {
    call_back([&] {
      check_cancelled(context_);
      const Index done = done_;
      if (context_.on_progress && !loop_.stage.empty() && done != std::exchange(reported_, done)) {
        context_.on_progress(loop_.stage, done, loop_.size);
      }
    });
  }

  void finish() {
    if (!failed_) consult_caller();
    if (error_) std::rethrow_exception(error_);
  }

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
  std::fenv_t rounding_ = {};
  int seats_ = 0;
  int seats_taken_ = 0;
  std::atomic<int> helpers_ = 0;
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
    alignas(Pool) static char place[sizeof(Pool)];
    static Pool* const pool = [] {
      pthread_atfork(nullptr, nullptr, [] { new (place) Pool; });
      return new (place) Pool;
    }();
    return *std::launder(pool);
  }

  void run(Job& job, int helpers) {
    const detail::CpuSet cpus = detail::CpuSet::for_helpers();
    Lock lock(mutex_);
    grow(helpers, cpus);
    open_.push_back({&job, &cpus});
    ++posted_;
    lock.unlock();
    work_posted_.notify_all();

    job.work(0);

    lock.lock();
    std::erase_if(open_, [&](const Posting& posting) { return posting.job == &job; });
    job.wait_for_helpers(lock, helper_left_);
  }

  void stop() {
    const std::scoped_lock one_at_a_time(stop_mutex_);
    Lock lock(mutex_);
    std::vector<std::thread> leaving = std::exchange(threads_, {});
    ++generation_;
    open_.shrink_to_fit();
    lock.unlock();
    work_posted_.notify_all();
    for (std::thread& thread : leaving) thread.join();
  }

 private:
  struct Posting {
    Job* job;
    const detail::CpuSet* cpus;
  };

  void grow(int size, const detail::CpuSet& cpus) {
    threads_.reserve(size);
    while (std::ssize(threads_) < size) {
      std::thread thread =
          detail::start_thread([this, born = generation_, cpus] { serve(born, cpus); }, cpus);
      if (!thread.joinable()) return;  // Fewer threads give the same result.
      threads_.push_back(std::move(thread));
    }
  }

  void serve(Index born, detail::CpuSet present) {
    allocate_thread_storage();
    Lock lock(mutex_);
    while (true) {
      work_posted_.wait(lock, [&] { return generation_ != born || !open_.empty(); });
      if (generation_ != born) return;
      const Posting posting = open_.front();
      if (posting.job->free_seats(lock) == 1) open_.erase(open_.begin());
      posting.job->help(lock, helper_left_, [&] { posting.cpus->move_here(present); });
      if (!open_.empty()) continue;
      const Index seen = posted_;
      lock.unlock();
      spin_until([&] { return posted_ != seen; });
      lock.lock();
    }
  }

  std::mutex mutex_;
  std::mutex stop_mutex_;
  std::condition_variable work_posted_;
  std::condition_variable helper_left_;
  std::vector<Posting> open_;
  std::vector<std::thread> threads_;
  std::atomic<Index> posted_ = 0;
  Index generation_ = 0;  // Threads of an earlier one leave.
};

void run_on_executor(const Context& context, Job& job, int helpers) {
  // The tasks may outlive the job, and find it gone.
  struct Invitation {
    std::mutex mutex;
    std::condition_variable helper_left;
    Job* job = nullptr;
  };
  const auto invitation = std::make_shared<Invitation>();
  invitation->job = &job;
  const auto task = [invitation] {
    Lock lock(invitation->mutex);
    Job* const open = invitation->job;
    // On the caller's own thread it would add no speed, and might run a callback inside another.
    if (open == nullptr || open->is_on_caller() || open->free_seats(lock) == 0) return;
    open->help(lock, invitation->helper_left, allocate_thread_storage);
  };
  job.call_back([&] {
    for (int i = 0; i < helpers; ++i) context.executor(task);
  });

  job.work(0);

  Lock lock(invitation->mutex);
  invitation->job = nullptr;
  job.wait_for_helpers(lock, invitation->helper_left);
}

}  // namespace

bool detail::is_in_chunk() { return current_job != nullptr; }

void stop_threads() {
  if (detail::is_in_chunk()) {
    detail::fail("stop_threads was called inside a chunk of parallel_for. Call it afterwards.");
  }
  Pool::instance().stop();
  detail::wait_for_abandoned_tasks();
}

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
  const auto helpers =
      static_cast<int>(std::min<Index>(thread_count(context) - 1, (loop.size - 1) / loop.chunk));
  Job job(context, bounded, body);
  job.consult_caller();
  if (helpers == 0) {
    job.work(0);
  } else {
    job.offer_seats(helpers);
    context.executor ? run_on_executor(context, job, helpers) : Pool::instance().run(job, helpers);
  }
  job.finish();
}

}  // namespace lowdim
