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
