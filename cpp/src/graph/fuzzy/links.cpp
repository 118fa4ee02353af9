#include "graph/fuzzy/links.hpp"

#include <algorithm>

#include "core/instantiate.hpp"

namespace lowdim::detail {

// Each chunk packs its rows at the start of its room. The rest is never touched, and takes no
// memory.
Links::Links(Index rows, const std::function<Index(Index)>& most, const Context& context,
             const Fill& fill)
    : rows_(rows) {
  std::vector<Index> starts(rows + 1);
  for (Index i = 0; i < rows; ++i) starts[i + 1] = starts[i] + most(i);
  storage_ = Buffer<WeightedLink>(starts.back());
  const Index chunk = std::max(rows / 64, chunk_for(16 * starts.back() / rows));
  parallel_for(context, {rows, chunk}, [&](Chunk part) {
    std::vector<WeightedLink> row;
    WeightedLink* end = &storage_[starts[part.begin]];
    for (Index i = part.begin; i < part.end; ++i) {
      row.clear();
      fill(part, i, row);
      rows_[i] = {end, row.size()};
      end = std::ranges::copy(row, end).out;
      if (i % 256 == 0) check_cancelled(context);
    }
  });
  for (const std::span<WeightedLink>& row : rows_) size_ += std::ssize(row);
}

// Each part of the rows counts its columns, and so knows where its links go.
Links Links::transposed(const Context& context) const {
  const Index n = rows(), parts = std::min<Index>({8, thread_count(context), 1 + size_ / 65536});
  const Loop loop{n, ceil_div(n, parts)};
  std::vector<std::vector<Index>> places(parts, std::vector<Index>(n));
  const auto for_each_link = [&](auto use) {
    parallel_for(context, loop, [&](Chunk chunk) {
      Index* const own = places[chunk.begin / loop.chunk].data();
      for (Index i = chunk.begin; i < chunk.end; ++i) {
        for (const WeightedLink& link : rows_[i]) use(own[link.to], i, link.weight);
        if (i % 256 == 0) check_cancelled(context);
      }
    });
  };
  for_each_link([](Index& count, Index, float) { ++count; });
  Links result;
  result.rows_.resize(n);
  result.storage_ = Buffer<WeightedLink>(size_);
  WeightedLink* const links = result.storage_.data();
  for (Index j = 0; j < n; ++j) {
    const Index begin = result.size_;
    for (std::vector<Index>& part : places) result.size_ += std::exchange(part[j], result.size_);
    result.rows_[j] = {links + begin, links + result.size_};
  }
  for_each_link([links](Index& place, Index i, float weight) {
    links[place++] = {static_cast<std::int32_t>(i), weight};
  });
  return result;
}

template <Real T>
Csr<T> Links::to_csr(const Context& context) const {
  Csr<T> csr{rows(), rows(), {0}, large_vector<Index>(size_), large_vector<T>(size_)};
  for (const std::span<WeightedLink>& row : rows_)
    csr.offsets.push_back(csr.offsets.back() + row.size());
  parallel_for(context, {rows(), chunk_for(32 * mean_degree())}, [&](Chunk chunk) {
    std::vector<WeightedLink> sorted;
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      sorted.assign(rows_[i].begin(), rows_[i].end());
      std::ranges::sort(sorted, {}, &WeightedLink::to);
      for (Index e = csr.offsets[i]; const WeightedLink& link : sorted) {
        csr.indices[e] = link.to;
        csr.values[e++] = link.weight;
      }
    }
  });
  return csr;
}

#define INSTANTIATE(T) template Csr<T> Links::to_csr(const Context&) const;
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
