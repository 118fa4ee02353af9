#include "neighbors/equal_rows.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

std::uint64_t canonical_bits(double value) {
  return std::isnan(value) ? UINT64_MAX : value == 0 ? 0 : std::bit_cast<std::uint64_t>(value);
}

template <Real T>
bool are_equal_rows(const Samples<T>& x, Index a, Index b) {
  bool same = true;
  for (const auto& pair : {std::pair(a, b), std::pair(b, a)}) {
    for_each_entry(x, pair.first, [&](Index j, T value) {
      same &= canonical_bits(value) == canonical_bits(entry_at(x, pair.second, j));
    });
  }
  return same;
}

}  // namespace

template <Real T>
std::vector<Index> first_copies(const Samples<T>& x, const Context& context) {
  std::vector<std::pair<std::uint64_t, Index>> hashes(x.rows());
  parallel_for(context, {x.rows(), chunk_for(4 * stored_entries(x) / x.rows())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      std::uint64_t hash = 0;
      const auto mix = [&](std::uint64_t word) {
        hash = (hash ^ word) * 0x9e3779b97f4a7c15;
        hash ^= hash >> 32;
      };
      for_each_entry(x, i, [&](Index j, T value) {
        if (value == 0) return;
        mix(j);
        mix(canonical_bits(value));
      });
      hashes[i] = {hash, i};
    }
  });
  std::ranges::sort(hashes);
  std::vector<Index> firsts(x.rows()), distinct;
  for (Index e = 0; e < x.rows(); ++e) {
    const Index i = hashes[e].second;
    if (e > 0 && hashes[e].first != hashes[e - 1].first) distinct.clear();
    const auto found =
        std::ranges::find_if(distinct, [&](Index other) { return are_equal_rows(x, i, other); });
    firsts[i] = found == distinct.end() ? i : *found;
    if (firsts[i] == i) distinct.push_back(i);
    if (e % 1024 == 0) check_cancelled(context);
  }
  return firsts;
}

LOWDIM_INSTANTIATE(first_copies);

}  // namespace lowdim::detail
