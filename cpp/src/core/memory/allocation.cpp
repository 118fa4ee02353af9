#include "core/memory/allocation.hpp"

#include <sys/mman.h>

#include <cmath>
#include <cstdint>
#include <numeric>

#include "core/memory/system.hpp"
#include "core/message.hpp"

namespace lowdim::detail {

void require_memory(double bytes, std::string_view what, std::string_view remedy) {
  // Below this size, asking the system costs more than it protects.
  if (bytes < 32e6) return;
  const double available = available_bytes();
  if (bytes <= available) return;
  const auto gigabytes = [](double size) { return std::round(size / 1e7) / 100; };
  fail<OutOfMemory>(what, " needs ", gigabytes(bytes), " GB of memory, but only ",
                    gigabytes(available), " GB are available. ", remedy);
}

std::vector<Index> index_range(Index count, Index first) {
  std::vector<Index> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

void prefer_large_pages([[maybe_unused]] void* data, [[maybe_unused]] Index bytes) {
#ifdef MADV_HUGEPAGE
  // The size of a huge page on x86-64. An array of twice that holds a whole one, wherever it
  // starts.
  constexpr Index kLargePage = Index{1} << 21;
  if (bytes < 2 * kLargePage) return;
  const auto skip = static_cast<Index>(-reinterpret_cast<std::uintptr_t>(data) % kLargePage);
  madvise(static_cast<char*>(data) + skip, (bytes - skip) / kLargePage * kLargePage, MADV_HUGEPAGE);
#endif
}

}  // namespace lowdim::detail
