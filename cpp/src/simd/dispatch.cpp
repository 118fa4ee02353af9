#include "simd/dispatch.hpp"

#include <cstdlib>
#include <string>

#include "core/message.hpp"

namespace lowdim::simd {

std::vector<const Kernels*> supported() {
  std::vector<const Kernels*> sets = {&baseline};
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    sets.push_back(&avx2);
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
      sets.push_back(&avx512);
    }
  }
#elif defined(__aarch64__)
  sets.push_back(&neon);
#endif
  return sets;
}

const Kernels& active() {
  static const Kernels* const chosen = [] {
    const std::vector<const Kernels*> sets = supported();
    const char* asked = std::getenv("LOWDIM_SIMD");
    if (asked == nullptr || *asked == '\0') return sets.back();
    std::string names;
    for (const Kernels* set : sets) {
      if (std::string(asked) == set->name) return set;
      names += (names.empty() ? "" : ", ") + std::string(set->name);
    }
    detail::fail("LOWDIM_SIMD is '", asked, "', but this machine runs only: ", names, ".");
  }();
  return *chosen;
}

}  // namespace lowdim::simd
