#include "core/row_builder.hpp"

#include <algorithm>

#include "core/memory.hpp"
#include "core/per_worker.hpp"

namespace lowdim::detail {

void RowBuilder::flush(Columns order, Csr<double>& rows) {
  const std::span<Index> cols(cols_.data(), std::exchange(size_, 0));
  if (order == Columns::ascending && !std::ranges::is_sorted(cols)) std::ranges::sort(cols);
  rows.indices.insert(rows.indices.end(), cols.begin(), cols.end());
  for (const Index col : cols) {
    rows.values.push_back(std::exchange(sums_[col], 0));
    listed_[col] = 0;
  }
  rows.offsets.push_back(std::ssize(rows.indices));
}

Csr<double> build_rows(Index rows, Index cols, Index cost, const Context& context,
                       const std::function<void(Index, RowBuilder&)>& fill, Columns order) {
  const Loop loop{rows, chunk_for(2 * (1 + cost))};
  std::vector<Csr<double>> parts(ceil_div(rows, loop.chunk));
  PerWorker<RowBuilder> builders;
  parallel_for(context, loop, [&](Chunk chunk) {
    RowBuilder& builder = builders.get(chunk, cols);
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      fill(i, builder);
      builder.flush(order, parts[chunk.begin / loop.chunk]);
    }
  });
  std::vector<Index> starts = {0};
  for (const Csr<double>& part : parts) starts.push_back(starts.back() + part.offsets.back());
  const Index total = starts.back();
  require_memory(16 * static_cast<double>(total), "A sparse matrix", "Use fewer neighbours.");
  Csr<double> result{rows, cols, std::vector<Index>(rows + 1), large_vector<Index>(total),
                     large_vector<double>(total)};
  parallel_for(context, loop, [&](Chunk chunk) {
    const Index start = starts[chunk.begin / loop.chunk];
    const Csr<double> part = std::move(parts[chunk.begin / loop.chunk]);
    for (Index i = chunk.begin; i < chunk.end; ++i)
      result.offsets[i + 1] = start + part.offsets[i - chunk.begin + 1];
    std::ranges::copy(part.indices, result.indices.begin() + start);
    std::ranges::copy(part.values, result.values.begin() + start);
  });
  return result;
}

}  // namespace lowdim::detail
