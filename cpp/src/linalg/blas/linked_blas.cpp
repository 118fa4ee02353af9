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
// Weak, where `dlsym` would miss an OpenBLAS that is linked statically.
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int);
[[gnu::weak]] int flexiblas_get_num_threads();
[[gnu::weak]] void flexiblas_set_num_threads(int);
}

namespace {

[[gnu::constructor]] void fill_table() {
  BlasTable& table = lowdim::detail::blas_table;
  table = {"linked", sgemm_, dgemm_, dsyevr_, dgesdd_, dtpqrt_};
  if (lowdim::detail::limit_each_blas_call(RTLD_DEFAULT)) return;
  if (openblas_get_num_threads != nullptr && openblas_set_num_threads != nullptr) {
    table.get_threads = openblas_get_num_threads;
    table.set_threads = openblas_set_num_threads;
  } else if (flexiblas_get_num_threads != nullptr && flexiblas_set_num_threads != nullptr) {
    table.get_threads = flexiblas_get_num_threads;
    table.set_threads = flexiblas_set_num_threads;
  }
}

}  // namespace
