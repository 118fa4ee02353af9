// Part of the C++ library only, and only where CMake found LAPACK.
#include <dlfcn.h>

#include "linalg/blas/blas.hpp"
#include "linalg/blas/blas_threads.hpp"

using lowdim::detail::BlasTable;

extern "C" {
BlasTable::Gemm<float> sgemm_;
BlasTable::Gemm<double> dgemm_;
BlasTable::Syevr dsyevr_;
BlasTable::Gesdd dgesdd_;
BlasTable::Tpqrt dtpqrt_;
}

namespace {

[[gnu::constructor]] void fill_table() {
  BlasTable& table = lowdim::detail::blas_table;
  table = {"linked", sgemm_, dgemm_, dsyevr_, dgesdd_, dtpqrt_};
  if (lowdim::detail::limit_each_blas_call(RTLD_DEFAULT)) return;
  const char* const controls[][2] = {{"openblas_get_num_threads", "openblas_set_num_threads"},
                                     {"flexiblas_get_num_threads", "flexiblas_set_num_threads"}};
  for (const auto& names : controls) {
    void* get = dlsym(RTLD_DEFAULT, names[0]);
    void* set = dlsym(RTLD_DEFAULT, names[1]);
    if (get == nullptr || set == nullptr) continue;
    table.get_threads = reinterpret_cast<int (*)()>(get);
    table.set_threads = reinterpret_cast<void (*)(int)>(set);
    return;
  }
}

}  // namespace
