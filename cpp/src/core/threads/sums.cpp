#include "core/threads/sums.hpp"

#include <bit>
#include <vector>

namespace lowdim::detail {

Loop loop_in_parts(Index size, Index cost, Index most) {
  const Index wanted = std::max<Index>(1, std::min({size / chunk_for(cost), most, kMostParts}));
  const auto parts = static_cast<Index>(std::bit_floor(static_cast<std::size_t>(wanted)));
  return {size, std::max<Index>(1, ceil_div(size, parts))};
}

Matrix<double> sum_over_parts(const Loop& loop, Index rows, Index cols, const Context& context,
                              const std::function<void(Chunk, Matrix<double>&)>& add) {
  if (loop.size == 0) return Matrix<double>::Zero(rows, cols);
  std::vector<Matrix<double>> parts(ceil_div(loop.size, loop.chunk));
  require_memory(8 * static_cast<double>(std::ssize(parts) * rows) * static_cast<double>(cols),
                 "Summing over the rows", "Ask for fewer components.");
  parallel_for(context, loop, [&](Chunk chunk) {
    Matrix<double>& sums = parts[chunk.begin / loop.chunk];
    sums.setZero(rows, cols);
    add(chunk, sums);
  });
  if (parts.size() == 1) return std::move(parts[0]);
  parallel_for(context, {rows * cols, chunk_for(std::ssize(parts))}, [&](Chunk entries) {
    double* total = parts[0].data();
    for (Index part = 1; part < std::ssize(parts); ++part) {
      const double* more = parts[part].data();
      for (Index i = entries.begin; i < entries.end; ++i) total[i] += more[i];
    }
  });
  return std::move(parts[0]);
}

}  // namespace lowdim::detail
