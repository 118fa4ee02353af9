#include "manifold/maps/links.hpp"

#include <algorithm>

#include "core/instantiate.hpp"

namespace lowdim::detail {

Links::Links(Index rows, Index cost, const Context& context, const Fill& fill) : rows_(rows) {
  // Pieces of 256 kB and more, which the allocator gives back to the system.
  const Loop loop{rows, 1 + std::max<Index>(32768, rows * cost / 64) / (1 + cost)};
  storage_.resize(ceil_div(rows, loop.chunk));
  PerWorker<std::vector<Link>> scratch;
  parallel_for(context, loop, [&](Chunk chunk) {
    std::vector<Link>& links = scratch.get(chunk);
    links.clear();
    std::vector<Index> ends;
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      fill(chunk, i, links);
      ends.push_back(std::ssize(links));
      if (i % 256 == 0) check_cancelled(context);
    }
    Link* const first = (storage_[chunk.begin / loop.chunk] = Buffer<Link>(ends.back())).data();
    std::ranges::copy(links, first);
    for (Index i = chunk.begin, begin = 0; i < chunk.end; begin = ends[i++ - chunk.begin]) {
      rows_[i] = {first + begin, first + ends[i - chunk.begin]};
    }
  });
  for (const std::span<Link>& row : rows_) size_ += std::ssize(row);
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
        for (const Link& link : rows_[i]) use(own[link.to], i, link.weight);
        if (i % 256 == 0) check_cancelled(context);
      }
    });
  };
  for_each_link([](Index& count, Index, float) { ++count; });
  Links result;
  result.rows_.resize(n);
  Link* const links = result.storage_.emplace_back(size_).data();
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
  for (const std::span<Link>& row : rows_) csr.offsets.push_back(csr.offsets.back() + row.size());
  parallel_for(context, {rows(), chunk_for(32 * mean_degree())}, [&](Chunk chunk) {
    std::vector<Link> sorted;
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      sorted.assign(rows_[i].begin(), rows_[i].end());
      std::ranges::sort(sorted, {}, &Link::to);
      for (Index e = csr.offsets[i]; const Link& link : sorted) {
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
