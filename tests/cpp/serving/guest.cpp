// The library's threads inside an application that has threads of its own. Needs only `core`.
#include <doctest/doctest.h>
#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <cfenv>
#include <chrono>
#include <csignal>
#include <thread>
#include <vector>

#include "application.hpp"
#include "core/threads/interruptible.hpp"
#include "core/threads/progress.hpp"
#include "lowdim/core/error.hpp"

namespace lowdim::test {
namespace {

using namespace std::chrono_literals;

// Calls `action` on a helper, and ends only if there is one.
void on_a_helper(Context context, const std::function<void()>& action) {
  std::atomic<int> arrived = 0;
  context.threads = 2;
  parallel_for(context, {2}, [&](Chunk chunk) {
    for (++arrived; arrived < 2;) std::this_thread::yield();
    if (chunk.worker > 0) action();
  });
}

Index sum_below(Index size, const Context& context) {
  std::atomic<Index> sum = 0;
  parallel_for(context, {size, 3, "sum"}, [&](Chunk chunk) {
    for (Index i = chunk.begin; i < chunk.end; ++i) sum += i;
  });
  return sum;
}

// A task that cannot be cancelled: 1 while it runs, until it is set to 2, and 3 at its end.
struct StubbornTask {
  std::shared_ptr<std::atomic<int>> state = std::make_shared<std::atomic<int>>(0);

  int operator()() const {
    for (*state = 1; *state != 2;) std::this_thread::yield();
    std::this_thread::sleep_for(30ms);
    return *state = 3;
  }
};

TEST_CASE("an executor runs the chunks, and the callbacks stay on the caller") {
  stop_threads();
  Executor executor(3);
  std::atomic<bool> strayed = false;
  const auto check_thread = [&, caller = std::this_thread::get_id()](auto...) {
    if (std::this_thread::get_id() != caller) strayed = true;
    return false;
  };
  const Context context{.threads = 3,
                        .on_progress = check_thread,
                        .cancelled = check_thread,
                        .executor = std::ref(executor)};
  on_a_helper(context, [] {});
  on_a_helper(detail::silenced(context), [] {});
  for (int repeat = 0; repeat < 100; ++repeat) {
    std::vector<std::atomic<int>> busy(3);
    parallel_for(context, {50, 1, "work"}, [&](Chunk chunk) {
      if (busy.at(chunk.worker)++ > 0) strayed = true;
      check_cancelled(context);
      --busy.at(chunk.worker);
    });
  }
  CHECK_FALSE(strayed);
  CHECK(library_threads() == 0);
}

TEST_CASE("an executor may run its tasks at once, late, twice or never") {
  std::vector<std::function<void()>> kept;
  CHECK(sum_below(100, {.threads = 4, .executor = [](const auto& task) { task(); }}) == 4950);
  CHECK(sum_below(100, {.threads = 4,
                        .executor = [&](const auto& task) { kept.push_back(task); }}) == 4950);
  CHECK(kept.size() == 3);
  for (const auto& task : kept) std::thread(task).join();

  Executor executor(4);
  const auto thrice = [&](const auto& task) { executor(task), executor(task), executor(task); };
  parallel_for({.threads = 2, .executor = thrice}, {200}, [](Chunk chunk) {
    if (chunk.worker > 1) throw Error("more workers than threads");
    std::this_thread::yield();
  });
}

TEST_CASE("calls from all the threads of an executor do not wait for each other") {
  std::atomic<Index> sum = 0;
  {
    Executor executor(2);
    for (int call = 0; call < 40; ++call) {
      executor([&] { sum += sum_below(1000, {.threads = 4, .executor = std::ref(executor)}); });
    }
  }
  CHECK(sum == 40 * 499500);
}

TEST_CASE("errors of an executor, and of chunks on it, reach the caller") {
  Executor executor(2);
  const auto once = [&, left = 1](const auto& task) mutable {
    if (left-- == 0) throw Error("full");
    executor(task);
  };
  CHECK_THROWS_WITH(sum_below(1000, {.threads = 3, .executor = once}), "full");
  CHECK_THROWS_WITH(on_a_helper({.executor = std::ref(executor)}, [] { throw Error("chunk"); }),
                    "chunk");
}

TEST_CASE("helpers round as their caller does") {
  Executor executor(1);
  for (const Context& context : {Context(), Context{.executor = std::ref(executor)}}) {
    for (const int mode : {FE_UPWARD, FE_TONEAREST}) {
      int found = -1;
      std::fesetround(mode);
      on_a_helper(context, [&] { found = std::fegetround(); });
      CHECK(found == mode);
    }
  }
}

TEST_CASE("a long decomposition goes to the executor, or stays with the caller if that is busy") {
  stop_threads();
  const auto where = [] { return std::this_thread::get_id(); };
  Context context{.cancelled = [] { return false; }, .executor = [](const auto&) {}};
  CHECK(detail::run_interruptibly(context, 1e12, where) == where());

  context.executor = [](const auto& task) { std::thread(task).join(); };
  CHECK(detail::run_interruptibly(context, 1e12, where) != where());

  context.cancelled = [asked = 0]() mutable { return ++asked > 1; };
  context.executor = [](const auto&) {};
  CHECK_THROWS_AS(detail::run_interruptibly(context, 1e12, where), Cancelled);
  stop_threads();  // Does not wait for the task that never began.
}

TEST_CASE("stop_threads ends the workers, and waits for an abandoned decomposition") {
  on_a_helper({}, [] {});
  const StubbornTask task;
  const Context context{.cancelled = [&] { return *task.state == 1; }};
  CHECK_THROWS_AS(detail::run_interruptibly(context, 1e12, task), Cancelled);
#ifdef __linux__
  CHECK(library_threads() >= 2);
#endif
  *task.state = 2;
  stop_threads();
  CHECK(*task.state == 3);
  CHECK(library_threads() == 0);
  CHECK_THROWS_WITH(on_a_helper({}, stop_threads), doctest::Contains("inside a chunk"));
}

TEST_CASE("stop_threads does not disturb the calls that are under way") {
  std::atomic<int> wrong = 0, callers = 2;
  const auto call = [&] {
    for (int i = 0; i < 200; ++i) wrong += sum_below(300, {.threads = 3}) == 44850 ? 0 : 1;
    --callers;
  };
  const auto stop = [&] {
    while (callers > 0) stop_threads();
  };
  std::thread threads[] = {std::thread(call), std::thread(call), std::thread(stop)};
  stop();
  for (std::thread& thread : threads) thread.join();
  CHECK(wrong == 0);
}

TEST_CASE("a forked child does not wait for the threads of its parent") {
  on_a_helper({}, [] {});
  const StubbornTask task;
  const Context context{.cancelled = [&] { return *task.state == 1; }};
  CHECK_THROWS_AS(detail::run_interruptibly(context, 1e12, task), Cancelled);
  const pid_t child = fork();
  if (child == 0) {
    alarm(20);
    stop_threads();
    _exit(0);
  }
  int status = -1;
  waitpid(child, &status, 0);
  *task.state = 2;
  CHECK(status == 0);
}

TEST_CASE("the workers leave the signals to the application") {
  sigset_t blocked;
  on_a_helper({}, [&] { pthread_sigmask(SIG_BLOCK, nullptr, &blocked); });
  CHECK((sigismember(&blocked, SIGTERM) == 1 && sigismember(&blocked, SIGSEGV) == 0));
  pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
  CHECK(sigismember(&blocked, SIGTERM) == 0);
}

#ifdef __linux__
int cpus_here() {
  cpu_set_t cpus;
  sched_getaffinity(0, sizeof cpus, &cpus);
  return CPU_COUNT(&cpus);
}

TEST_CASE("the workers do not inherit the CPU that their first caller is pinned to") {
  stop_threads();
  cpu_set_t all, one = {};
  sched_getaffinity(0, sizeof all, &all);
  CPU_SET(sched_getcpu(), &one);
  sched_setaffinity(0, sizeof one, &one);
  int of_worker = 0;
  on_a_helper({}, [&] { of_worker = cpus_here(); });
  const int of_decomposition =
      detail::run_interruptibly({.cancelled = [] { return false; }}, 1e12, cpus_here);
  CHECK(cpus_here() == 1);
  sched_setaffinity(0, sizeof all, &all);
  CHECK(of_worker == cpus_here());
  CHECK(of_decomposition == cpus_here());
}
#endif

}  // namespace
}  // namespace lowdim::test
