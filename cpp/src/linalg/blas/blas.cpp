// The table through which all of lowdim calls BLAS and LAPACK.
//
// A portable build of Eigen is several times slower than OpenBLAS, but a wheel should not bring a
// BLAS of its own. So Python fills the table from SciPy, and a C++ build from what CMake finds.
// BLAS is held to one thread, and we spread tiles over our own, which keeps the bits the same on
// any number of them.

#include "linalg/blas/blas.hpp"

#include <pthread.h>

#include <mutex>
#include <utility>

#include "lowdim/linalg/configuration.hpp"

namespace lowdim::detail {
namespace {

std::mutex mutex;  // For the three below.
int holders = 0;
bool may_hold = true;
int threads_before = 0;  // Zero unless the limit is ours.

std::unique_lock<std::mutex> lock_limit() {
  [[maybe_unused]] static const int registered =
      pthread_atfork([] { mutex.lock(); }, [] { mutex.unlock(); }, [] { mutex.unlock(); });
  return std::unique_lock(mutex);
}

void update_limit() {
  const bool is_wanted = may_hold && holders > 0;
  if (is_wanted && threads_before == 0) {
    threads_before = blas_table.get_threads();
    blas_table.set_threads(1);
  } else if (!is_wanted && threads_before != 0) {
    blas_table.set_threads(std::exchange(threads_before, 0));
  }
}

void count_holders(int change) {
  if (blas_table.set_threads == nullptr) return;
  const auto lock = lock_limit();
  holders += change;
  update_limit();
}

}  // namespace

constinit BlasTable blas_table;

SerialBlas::SerialBlas() { count_holders(1); }
SerialBlas::~SerialBlas() { count_holders(-1); }

}  // namespace lowdim::detail

void lowdim::hold_blas_to_one_thread(bool hold) {
  const auto lock = detail::lock_limit();
  detail::may_hold = hold;
  detail::update_limit();
}
