// The table through which all of lowdim calls BLAS and LAPACK.
//
// A portable build of Eigen is several times slower than OpenBLAS, but a wheel should not bring a
// BLAS of its own. So Python fills the table from SciPy, and a C++ build from what CMake finds.
// BLAS is held to one thread, and we spread tiles over our own, which keeps the bits the same on
// any number of them.

#include "linalg/blas/blas.hpp"

#include <pthread.h>

#include <mutex>

namespace lowdim::detail {
namespace {

std::mutex mutex;
int holders = 0;
int threads_before = 0;

}  // namespace

constinit BlasTable blas_table;

SerialBlas::SerialBlas() {
  if (blas_table.set_threads == nullptr) return;
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { mutex.lock(); }, [] { mutex.unlock(); }, [] { mutex.unlock(); });
  const std::scoped_lock lock(mutex);
  if (holders++ > 0) return;
  threads_before = blas_table.get_threads();
  blas_table.set_threads(1);
}

SerialBlas::~SerialBlas() {
  if (blas_table.set_threads == nullptr) return;
  const std::scoped_lock lock(mutex);
  if (--holders == 0) blas_table.set_threads(threads_before);
}

}  // namespace lowdim::detail
