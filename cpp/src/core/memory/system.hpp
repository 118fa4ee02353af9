#pragma once

#include <string>

namespace lowdim::detail {

// Where the process's control groups are described; a test points these at its own files.
struct CgroupFiles {
  std::string membership = "/proc/self/cgroup";
  std::string root = "/sys/fs/cgroup";
};

// Each is infinite where nothing limits it.
double cgroup_cpus(const CgroupFiles& files = {});
double cgroup_free_bytes(const CgroupFiles& files = {});

// The least that the machine, the cgroup and the resource limits leave to this process.
double available_bytes();

// False if the address space is so limited that another thread would take what the work needs.
bool has_room_for_thread();

}  // namespace lowdim::detail
