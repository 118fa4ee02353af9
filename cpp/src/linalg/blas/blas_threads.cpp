#include "linalg/blas/blas_threads.hpp"

#include <dlfcn.h>

#include "linalg/blas/blas.hpp"
#include "linalg/blas/blas_buffers.hpp"

namespace lowdim::detail {
namespace {

constinit BlasTable unlimited_blas;
int (*exchange_own_limit)(int) = nullptr;  // Sets that of this thread, and returns the one before.
int (*get_openmp_limit)() = nullptr;
void (*set_openmp_limit)(int) = nullptr;

int exchange_openmp_limit(int threads) {
  const int before = get_openmp_limit();
  set_openmp_limit(threads);
  return before;
}

template <class Function>
bool find_symbol(void* library, const char* name, Function*& function) {
  function = reinterpret_cast<Function*>(dlsym(library, name));
  return function != nullptr;
}

bool find_own_limit(void* library) {
  if (find_symbol(library, "MKL_Set_Num_Threads_Local", exchange_own_limit)) return true;
  constexpr int kOpenMp = 2;  // OPENBLAS_OPENMP in cblas.h.
  int (*threading)() = nullptr;
  const bool found = find_symbol(library, "openblas_get_parallel", threading) &&
                     threading() == kOpenMp &&
                     find_symbol(library, "omp_get_max_threads", get_openmp_limit) &&
                     find_symbol(library, "omp_set_num_threads", set_openmp_limit);
  if (found) exchange_own_limit = exchange_openmp_limit;
  return found;
}

template <auto Entry, class... Arguments>
void call_within_limits(Arguments... arguments) {
  const BlasBufferClaim buffer;
  if (exchange_own_limit == nullptr) return (unlimited_blas.*Entry)(arguments...);
  const int before = exchange_own_limit(1);
  (unlimited_blas.*Entry)(arguments...);
  exchange_own_limit(before);
}

template <auto Entry>
void limit_entry() {
  if (blas_table.*Entry != nullptr) blas_table.*Entry = call_within_limits<Entry>;
}

}  // namespace

bool limit_each_blas_call(void* library) {
  const bool has_own_limit = find_own_limit(library);
  if (!watch_blas_buffers(library) && !has_own_limit) return false;
  unlimited_blas = blas_table;
  limit_entry<&BlasTable::sgemm>();
  limit_entry<&BlasTable::dgemm>();
  limit_entry<&BlasTable::dsyevr>();
  limit_entry<&BlasTable::dgesdd>();
  limit_entry<&BlasTable::dtpqrt>();
  return has_own_limit;
}

}  // namespace lowdim::detail
