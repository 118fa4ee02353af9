#include "lowdim/linalg/configuration.hpp"

#include "linalg/blas.hpp"
#include "lowdim/core/context.hpp"
#include "simd/dispatch.hpp"

namespace lowdim {

Configuration configuration() {
  std::vector<std::string> supported;
  for (const simd::Kernels* set : simd::supported()) supported.emplace_back(set->name);
  return {LOWDIM_VERSION, simd::active().name, supported, default_thread_count(),
          detail::blas_table.provider};
}

}  // namespace lowdim
