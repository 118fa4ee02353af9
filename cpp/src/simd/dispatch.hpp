// The choice among the builds of a vector kernel.
//
// A kernel lives beside its user. `<name>.simd.hpp` declares a table: a struct of function
// pointers, with the static members `baseline`, `avx2`, `avx512` and `neon`. `<name>.simd.cpp` is
// compiled once for each instruction set, and defines the member that LOWDIM_ISA names.
//
// Kernels see plain pointers only, and include neither Eigen nor containers: an inline function
// that they shared with other files could be linked in a build that the CPU cannot run.
#pragma once

#include <cstdint>

#include "lowdim/core/base.hpp"

// The tables are defined in files of their own, on purpose.
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wundefined-var-template"
#endif

namespace lowdim::simd {

// The number of vectors that lie side by side in a product or a solve: a cache line of doubles.
inline constexpr Index kBlock = 8;

enum class InstructionSet : std::uint8_t { baseline, avx2, avx512, neon };
inline constexpr InstructionSet kInstructionSets[] = {
    InstructionSet::baseline, InstructionSet::avx2, InstructionSet::avx512, InstructionSet::neon};

const char* name_of(InstructionSet set);
bool is_supported(InstructionSet set);

// The widest set that this machine runs, or the one that LOWDIM_SIMD names when it is first asked.
InstructionSet instruction_set();

// How many T a vector of that set holds.
template <Real T>
Index lanes() {
  const InstructionSet set = instruction_set();
  return (set == InstructionSet::avx512 ? 64 : set == InstructionSet::avx2 ? 32 : 16) / sizeof(T);
}

// The table of that set.
template <class Kernels>
const Kernels& active() {
  static const Kernels& chosen = []() -> const Kernels& {
#if defined(__x86_64__)
    if (instruction_set() == InstructionSet::avx512) return Kernels::avx512;
    if (instruction_set() == InstructionSet::avx2) return Kernels::avx2;
#elif defined(__aarch64__)
    if (instruction_set() == InstructionSet::neon) return Kernels::neon;
#endif
    return Kernels::baseline;
  }();
  return chosen;
}

}  // namespace lowdim::simd
