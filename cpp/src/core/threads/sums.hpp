#pragma once

#include <algorithm>
#include <functional>

#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"

// Sums over many rows on several threads, in an order that depends on the sizes alone.
namespace lowdim::detail {

// Each part has sums of its own, so this limit, a rule of thumb, trades threads against memory.
// Callers lower it, by ratios of the same kind, until the sums are small beside the rows.
inline constexpr Index kMostParts = 16;

// Equal parts of `size` steps of the given cost. Their number is a power of two, which most thread
// counts divide.
Loop loop_in_parts(Index size, Index cost, Index most = kMostParts);

// Each chunk of the loop adds to a matrix of zeros of its own. Returns the sum of those.
Matrix<double> sum_over_parts(const Loop& loop, Index rows, Index cols, const Context& context,
                              const std::function<void(Chunk, Matrix<double>&)>& add);

// Calls use(first, count) for the chunk, `step` at a time.
template <class Use>
void for_each_step(const Chunk& chunk, Index step, Use use) {
  for (Index first = chunk.begin; first < chunk.end; first += step) {
    use(first, std::min(step, chunk.end - first));
  }
}

// How many rows of this width to work on at once, so that they stay in the second cache.
constexpr Index rows_in_cache(Index width) {
  // 32768 doubles are 256 KB.
  return std::clamp<Index>(32768 / (width + 1) / 16 * 16, 16, 256);
}

}  // namespace lowdim::detail
