#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

#include "core/memory/system.hpp"
#include "core/threads/interruptible.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

using namespace std::chrono_literals;

// Ends only if two chunks run at the same time.
void meet_on_two_threads() {
  std::atomic<int> arrived = 0;
  parallel_for({.threads = 2}, {2}, [&](Chunk) {
    for (++arrived; arrived < 2;) std::this_thread::yield();
  });
}

TEST_CASE("parallel_for cuts the same chunks for any thread count") {
  for (const int threads : {1, 2, 7}) {
    std::vector<Index> ends(1000);
    std::vector<std::atomic<int>> busy(threads);
    std::atomic<bool> shared_a_worker = false;
    parallel_for({.threads = threads}, {1000, 7}, [&](Chunk chunk) {
      if (busy.at(chunk.worker)++ > 0) shared_a_worker = true;
      for (Index i = chunk.begin; i < chunk.end; ++i) ends[i] += chunk.end;
      --busy.at(chunk.worker);
    });
    CHECK_FALSE(shared_a_worker);
    for (Index i = 0; i < 1000; ++i) REQUIRE(ends[i] == std::min<Index>(1000, i / 7 * 7 + 7));
  }
}

TEST_CASE("loops nest, and several callers share the pool") {
  std::atomic<Index> steps = 0;
  const auto caller = [&] {
    const Context context{.threads = 3};
    for (int repeat = 0; repeat < 50; ++repeat) {
      parallel_for(context, {10},
                   [&](Chunk) { parallel_for(context, {10}, [&](Chunk) { ++steps; }); });
    }
  };
  std::thread first(caller), second(caller);
  first.join();
  second.join();
  CHECK(steps == 10000);
}

TEST_CASE("the exception of the lowest chunk wins") {
  const auto body = [](Chunk chunk) {
    if (chunk.begin == 40) std::this_thread::sleep_for(20ms);
    if (chunk.begin >= 40) throw Error(std::to_string(chunk.begin));
  };
  CHECK_THROWS_WITH(parallel_for({.threads = 4}, {100}, body), "40");
}

TEST_CASE("progress rises to the total, on the calling thread") {
  std::vector<Index> reports;
  const auto record = [&, caller = std::this_thread::get_id()](auto stage, Index done,
                                                               Index total) {
    CHECK((std::this_thread::get_id() == caller && stage == "work" && total == 500));
    reports.push_back(done);
  };
  parallel_for({.threads = 3, .on_progress = record}, {500, 3, "work"}, [](Chunk) {});
  CHECK(std::ranges::is_sorted(reports));
  CHECK(reports.back() == 500);
}

TEST_CASE("cancelling reaches a chunk that is under way on another thread") {
  std::atomic<bool> started = false;
  const Context context{.threads = 2, .cancelled = [&] { return started.load(); }};
  const auto body = [&](Chunk chunk) {
    if (chunk.worker > 0) started = true;
    while (chunk.worker > 0) check_cancelled(context);
    while (!started) std::this_thread::yield();
  };
  CHECK_THROWS_AS(parallel_for(context, {2}, body), Cancelled);
}

TEST_CASE("cancelling leaves behind a task that cannot be stopped") {
  const auto state = std::make_shared<std::atomic<int>>(0);
  const auto task = [state] {
    for (*state = 1; *state != 2;) std::this_thread::yield();
    return 0;
  };
  const Context context{.cancelled = [&] { return *state == 1; }};
  CHECK_THROWS_AS(detail::run_interruptibly(context, 1e12, task), Cancelled);
  *state = 2;
  CHECK(detail::run_interruptibly(context, 1e12, [] { return 7; }) == 7);
}

TEST_CASE("a forked child gets threads of its own") {
  meet_on_two_threads();
  const pid_t child = fork();
  if (child == 0) {
    alarm(20);
    meet_on_two_threads();
    _exit(0);
  }
  int status = -1;
  waitpid(child, &status, 0);
  CHECK(status == 0);
}

TEST_CASE("cgroup limits of both versions are read, ancestors included") {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / ("lowdim-cgroup-" + std::to_string(getpid()));
  const auto write = [&](const char* name, const char* text) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  };
  const detail::CgroupFiles files{root / "membership", root};
  CHECK(std::isinf(detail::cgroup_cpus(files)));

  write("membership", "0::/outer/inner\n");
  write("outer/inner/cpu.max", "max 100000\n");
  write("outer/cpu.max", "250000 100000\n");
  write("outer/memory.max", "max\n");
  write("outer/inner/memory.max", "9000\n");
  write("outer/inner/memory.stat", "anon 2000\nfile 6000\n");
  CHECK(detail::cgroup_cpus(files) == 2.5);
  CHECK(detail::cgroup_free_bytes(files) == 7000);
  write("outer/inner/memory.stat", "anon 2000\nfile 6000\nshmem 1500\nshmem_thp 9\n");
  CHECK(detail::cgroup_free_bytes(files) == 5500);

  write("membership", "4:memory:/job\n3:cpuset:/\n2:cpu,cpuacct:/job\n");
  write("cpu/cpu.cfs_quota_us", "-1\n");
  write("cpu/job/cpu.cfs_quota_us", "150000\n");
  write("cpu/job/cpu.cfs_period_us", "50000\n");
  write("memory/job/memory.limit_in_bytes", "5000\n");
  write("memory/job/memory.stat", "rss 10\ntotal_rss 1000\n");
  CHECK(detail::cgroup_cpus(files) == 3);
  CHECK(detail::cgroup_free_bytes(files) == 4000);
  write("memory/job/memory.stat", "rss 10\nshmem 20\ntotal_rss 1000\ntotal_shmem 500\n");
  CHECK(detail::cgroup_free_bytes(files) == 3500);
  fs::remove_all(root);
}

}  // namespace
}  // namespace lowdim::test
