#include "simd/dispatch.hpp"

#include <cstdlib>
#include <string>

#include "core/message.hpp"

namespace lowdim::simd {

const char* name_of(InstructionSet set) {
  constexpr const char* kNames[] = {"baseline", "avx2", "avx512", "neon"};
  return kNames[static_cast<int>(set)];
}

bool is_supported(InstructionSet set) {
#if defined(__x86_64__)
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (set == InstructionSet::avx2) return avx2;
  if (set == InstructionSet::avx512) {
    return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
  }
#elif defined(__aarch64__)
  if (set == InstructionSet::neon) return true;
#endif
  return set == InstructionSet::baseline;
}

InstructionSet instruction_set() {
  static const InstructionSet chosen = [] {
    const char* variable = std::getenv("LOWDIM_SIMD");
    const std::string asked = variable == nullptr ? "" : variable;
    InstructionSet widest = InstructionSet::baseline;
    std::string names;
    for (const InstructionSet set : kInstructionSets) {
      if (!is_supported(set)) continue;
      if (asked == name_of(set)) return set;
      widest = set;
      names += (names.empty() ? "" : ", ") + std::string(name_of(set));
    }
    if (asked.empty()) return widest;
    detail::fail("LOWDIM_SIMD is '", asked, "', but this machine runs only: ", names, ".");
  }();
  return chosen;
}

}  // namespace lowdim::simd
