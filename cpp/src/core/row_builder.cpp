#include "core/row_builder.hpp"

#include <algorithm>

#include "core/memory/allocation.hpp"
#include "core/threads/per_worker.hpp"

namespace lowdim::detail {

void RowBuilder::flush(Columns order, Csr<double>& rows) {
  const std::span<Index> cols(cols_.data(), std::exchange(size_, 0));
  if (order == Columns::ascending && !std::ranges::is_sorted(cols)) std::ranges::sort(cols);
  rows.indices.insert(rows.indices.end(), cols.begin(), cols.end());
  rows.values.resize(rows.indices.size());
  double* out = rows.values.data() + rows.offsets.back();
  for (const Index col : cols) {
    *out++ = std::exchange(sums_[col], 0);
    listed_[col] = 0;
  }
  rows.offsets.push_back(std::ssize(rows.indices));
}

Csr<double> build_rows(Index rows, Index cols, Index cost, const Context& context,
                       const std::function<void(Index, RowBuilder&)>& fill, Columns order) {
  const Loop loop{rows, chunk_for(2 * (1 + cost))};
  std::vector<Csr<double>> parts(ceil_div(rows, loop.chunk));
  PerWorker<RowBuilder> builders;
  PerWorker<Csr<double>> drafts;  // These keep their room, so that a part is allocated only once.
  parallel_for(context, loop, [&](Chunk chunk) {
    RowBuilder& builder = builders.get(chunk, cols);
    Csr<double>& draft = drafts.get(chunk);
    draft.offsets.resize(1);
    draft.indices.clear();
    draft.values.clear();
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      fill(i, builder);
      builder.flush(order, draft);
    }
    parts[chunk.begin / loop.chunk] = draft;
  });
  Csr<double> result{rows, cols};
  result.offsets.reserve(rows + 1);
  for (const Csr<double>& part : parts) {
    const Index start = result.offsets.back();
    for (const Index end : std::span(part.offsets).subspan(1))
      result.offsets.push_back(start + end);
  }
  const Index total = result.offsets.back();
  require_memory(16 * static_cast<double>(total), "A sparse matrix", "Use fewer neighbours.");
  // Appending saves the pass that would fill a vector with zeros.
  const auto join = [&](auto field) {
    auto& whole = result.*field;
    whole.reserve(total);
    prefer_large_pages(whole.data(), 8 * total);
    for (Csr<double>& part : parts) {
      const auto piece = std::move(part.*field);
      whole.insert(whole.end(), piece.begin(), piece.end());
    }
  };
  parallel_for(context, {2, chunk_for(4 * total)}, [&](Chunk fields) {
    if (fields.begin == 0) join(&Csr<double>::indices);
    if (fields.end == 2) join(&Csr<double>::values);
  });
  return result;
}

}  // namespace lowdim::detail
