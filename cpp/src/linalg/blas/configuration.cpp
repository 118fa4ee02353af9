#include "lowdim/linalg/configuration.hpp"

#include "linalg/blas/blas.hpp"
#include "lowdim/core/context.hpp"
#include "simd/dispatch.hpp"

namespace lowdim {

Configuration configuration() {
  std::vector<std::string> supported;
  for (const simd::InstructionSet set : simd::kInstructionSets) {
    if (simd::is_supported(set)) supported.emplace_back(simd::name_of(set));
  }
  return {LOWDIM_VERSION, simd::name_of(simd::instruction_set()), supported, default_thread_count(),
          detail::blas_table.provider};
}

}  // namespace lowdim
