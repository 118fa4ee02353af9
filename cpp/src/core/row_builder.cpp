#include "core/row_builder.hpp"

#include <algorithm>

#include "core/memory.hpp"
#include "core/per_worker.hpp"

namespace lowdim::detail {

void RowBuilder::flush(Csr<double>& rows) {
  if (!std::ranges::is_sorted(cols_)) std::ranges::sort(cols_);
  for (const Index col : cols_) {
    rows.indices.push_back(col);
    rows.values.push_back(sums_[std::exchange(places_[col], -1)]);
  }
  rows.offsets.push_back(std::ssize(rows.indices));
  cols_.clear();
  sums_.clear();
}

Csr<double> build_rows(Index rows, Index cols, Index cost, const Context& context,
                       const std::function<void(Index, RowBuilder&)>& fill) {
  const Loop loop{rows, chunk_for(8 * (1 + cost))};
  std::vector<Csr<double>> parts(ceil_div(rows, loop.chunk));
  PerWorker<RowBuilder> builders;
  parallel_for(context, loop, [&](Chunk chunk) {
    RowBuilder& builder = builders.get(chunk, cols);
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      fill(i, builder);
      builder.flush(parts[chunk.begin / loop.chunk]);
    }
  });
  Index total = 0;
  for (const Csr<double>& part : parts) total += part.offsets.back();
  require_memory(16 * static_cast<double>(total), "A sparse matrix", "Use fewer neighbours.");
  Csr<double> result{rows, cols};
  result.offsets.reserve(rows + 1);
  result.indices.reserve(total);
  result.values.reserve(total);
  for (Csr<double>& part : parts) {
    const Index start = std::ssize(result.indices);
    for (const Index end : std::span(part.offsets).subspan(1))
      result.offsets.push_back(start + end);
    result.indices.insert(result.indices.end(), part.indices.begin(), part.indices.end());
    result.values.insert(result.values.end(), part.values.begin(), part.values.end());
    part = {};
    check_cancelled(context);
  }
  return result;
}

}  // namespace lowdim::detail
