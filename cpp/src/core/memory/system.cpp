#include "core/memory/system.hpp"

#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <sstream>
#include <thread>
#include <vector>

#include "lowdim/core/context.hpp"

namespace lowdim {
namespace detail {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

// The number at a position in a file; "max", -1 and a missing file all give `otherwise`.
double read_number(const std::string& path, double otherwise, int position = 0) {
  std::ifstream file(path);
  double value = -1;
  for (int i = 0; i <= position; ++i) file >> value;
  return file && value >= 0 ? value : otherwise;
}

double read_field(const std::string& path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  for (std::string word; file >> word;) {
    double value = 0;
    if (word == key && file >> value) return value;
  }
  return otherwise;
}

// The folders of the process's groups and of their ancestors, whose limits bind it as well.
std::vector<std::string> cgroup_folders(const CgroupFiles& files, const std::string& controller) {
  std::vector<std::string> folders;
  std::ifstream membership(files.membership);
  for (std::string line; std::getline(membership, line);) {
    std::istringstream fields(line);
    std::string id, controllers, path;
    std::getline(std::getline(std::getline(fields, id, ':'), controllers, ':'), path);
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find("," + controller + ",") == std::string::npos) {
      continue;
    }
    const std::string mount = unified ? files.root : files.root + "/" + controller;
    for (; path.starts_with('/'); path.erase(path.rfind('/'))) folders.push_back(mount + path);
    folders.push_back(mount);
  }
  return folders;
}

double rlimit_free_bytes(decltype(RLIMIT_AS) resource, const std::string& usage) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kUnlimited;
  return static_cast<double>(limit.rlim_cur) - 1024 * read_field("/proc/self/status", usage, 0);
}

// Read when the library loads, as OpenMP does. What is written later is meant for child processes:
// a local Dask cluster sets it to 1 for its workers, and never sets it back.
double threads_in_environment() {
  static const double limit = [] {
    const char* text = std::getenv("OMP_NUM_THREADS");
    const long asked = text == nullptr ? 0 : std::strtol(text, nullptr, 10);
    return asked > 0 ? static_cast<double>(asked) : kUnlimited;
  }();
  return limit;
}

[[gnu::constructor]] void read_environment() { threads_in_environment(); }

}  // namespace

double cgroup_cpus(const CgroupFiles& files) {
  double cpus = kUnlimited;
  for (const std::string& folder : cgroup_folders(files, "cpu")) {
    cpus = std::min({cpus,
                     read_number(folder + "/cpu.max", kUnlimited) /
                         read_number(folder + "/cpu.max", 1, /*position=*/1),
                     read_number(folder + "/cpu.cfs_quota_us", kUnlimited) /
                         read_number(folder + "/cpu.cfs_period_us", 1)});
  }
  return cpus;
}

double cgroup_free_bytes(const CgroupFiles& files) {
  double bytes = kUnlimited;
  for (const std::string& folder : cgroup_folders(files, "memory")) {
    const double limit = std::min(read_number(folder + "/memory.max", kUnlimited),
                                  read_number(folder + "/memory.limit_in_bytes", kUnlimited));
    if (limit == kUnlimited) continue;
    // Cached files do not count as used, since the kernel gives them up on demand. It cannot do so
    // with those in /dev/shm or another tmpfs. Version 1 sums up its subgroups in the totals.
    const std::string stat = folder + "/memory.stat";
    const double used = read_field(stat, "total_rss", read_field(stat, "anon", 0)) +
                        read_field(stat, "total_shmem", read_field(stat, "shmem", 0));
    bytes = std::min(bytes, limit - used);
  }
  return bytes;
}

double available_bytes() {
  const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return std::max(0.0,
                  std::min({1024 * read_field("/proc/meminfo", "MemAvailable:", installed / 1024),
                            cgroup_free_bytes(), rlimit_free_bytes(RLIMIT_AS, "VmSize:"),
                            rlimit_free_bytes(RLIMIT_DATA, "VmData:")}));
}

bool has_room_for_thread() {
  // A stack of 8 MB, the 128 MB from which glibc cuts a thread's heap, and a buffer for OpenBLAS.
  constexpr std::size_t kBytes = std::size_t{8 + 128 + 32} << 20;
  void* trial = mmap(nullptr, kBytes, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return trial != MAP_FAILED && munmap(trial, kBytes) == 0;
}

}  // namespace detail

int default_thread_count() {
  static const double quota = std::ceil(detail::cgroup_cpus());
  double cpus = 0;
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) cpus = CPU_COUNT(&allowed);
#endif
  if (cpus == 0) cpus = std::thread::hardware_concurrency();
  return static_cast<int>(std::max(1.0, std::min({cpus, quota, detail::threads_in_environment()})));
}

}  // namespace lowdim
