#include "core/threads/own_threads.hpp"

#include <pthread.h>
#include <unistd.h>

#include <csignal>
#include <memory>
#include <mutex>
#include <system_error>

#include "core/memory/system.hpp"

namespace lowdim::detail {
namespace {

#ifdef __linux__
// Empty where the system has more CPUs than the type holds. Such a set is never applied.
cpu_set_t cpus_of(pid_t thread) {
  cpu_set_t cpus = {};
  if (sched_getaffinity(thread, sizeof cpus, &cpus) != 0) CPU_ZERO(&cpus);
  return cpus;
}

// Linux has no set for a process. That of its main thread stands in, as it is and as it was when
// the library loaded, since the main thread may be pinned as well.
const cpu_set_t& cpus_at_load() {
  static const cpu_set_t cpus = cpus_of(getpid());
  return cpus;
}

[[gnu::constructor]] void read_cpus() { cpus_at_load(); }
#endif

// A new thread starts with the mask of its maker.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t blocked;
    sigfillset(&blocked);
    // Crash handlers and profilers need these on the thread that causes them.
    for (const int own : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS, SIGABRT, SIGPROF}) {
      sigdelset(&blocked, own);
    }
    pthread_sigmask(SIG_BLOCK, &blocked, &before_);
  }
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_ = {};
};

}  // namespace

#ifdef __linux__
CpuSet CpuSet::for_helpers() {
  CpuSet set;
  set.cpus_ = cpus_of(0);
  if (CPU_COUNT(&set.cpus_) == 1) {
    const cpu_set_t of_main_thread = cpus_of(getpid());
    CPU_OR(&set.cpus_, &of_main_thread, &cpus_at_load());
  }
  return set;
}

// A set that the system refuses leaves the thread where it is, which costs only speed.
void CpuSet::bind(std::thread& thread) const {
  pthread_setaffinity_np(thread.native_handle(), sizeof cpus_, &cpus_);
}

void CpuSet::move_here(CpuSet& present) const {
  if (CPU_EQUAL(&cpus_, &present.cpus_)) return;
  sched_setaffinity(0, sizeof cpus_, &cpus_);
  present = *this;
}
#else
CpuSet CpuSet::for_helpers() { return {}; }
void CpuSet::bind(std::thread&) const {}
void CpuSet::move_here(CpuSet&) const {}
#endif

std::thread start_thread(std::function<void()> task, const CpuSet& cpus) {
  if (!has_room_for_thread()) return {};
  const SignalsBlocked blocked;
  // The handle of a thread that has ended would stand for the calling thread, so it waits for this.
  const auto setting_up = std::make_shared<std::mutex>();
  const std::scoped_lock lock(*setting_up);
  try {
    std::thread thread([setting_up, task = std::move(task)] {
      setting_up->lock();
      setting_up->unlock();
      task();
    });
    cpus.bind(thread);
#ifdef __linux__
    pthread_setname_np(thread.native_handle(), "lowdim");
#endif
    return thread;
  } catch (const std::system_error&) {
    return {};
  }
}

}  // namespace lowdim::detail
