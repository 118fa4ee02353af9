#include "lowdim/screening/duplicates.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim {
namespace {

using namespace detail;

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

// For each row, the first that equals it.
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

std::vector<Index> own_keepers(const std::vector<Index>& keepers) {
  std::vector<Index> rows;
  for (Index i = 0; i < std::ssize(keepers); ++i) {
    if (keepers[i] == i) rows.push_back(i);
  }
  return rows;
}

// Equal rows are left out of the search, where they would be the square of their number in pairs.
template <Real T>
void merge_near_rows(std::vector<Index>& keepers, const Samples<T>& x,
                     const DuplicateOptions& options, const Context& context) {
  const std::vector<Index> distinct = own_keepers(keepers);
  if (distinct.size() == 1) return;
  const Csr<T> near =
      radius_neighbors(distinct.size() == keepers.size() ? x : select_rows(x, distinct),
                       options.tolerance, {options.metric}, context);
  for (Index u = 0; u < near.rows; ++u) {
    std::pair<double, Index> best(INFINITY, distinct[u]);
    for_each_entry<T>(near, u, [&](Index v, double distance) {
      if (v < u && keepers[distinct[v]] == distinct[v])
        best = std::min(best, {distance, distinct[v]});
    });
    keepers[distinct[u]] = best.second;
  }
  for (Index& keeper : keepers) keeper = keepers[keeper];
}

}  // namespace

template <Real T>
Duplicates find_duplicates(const Samples<T>& x, const DuplicateOptions& options,
                           const Context& context) {
  require_not_negative("tol", options.tolerance);
  if (options.metric.kind == MetricKind::precomputed)
    fail("The metric cannot be 'precomputed' here.");
  require_valid("X", x,
                options.tolerance > 0 || x.is_sparse() ? Entries::finite : Entries::observed,
                context);
  Duplicates result{{}, first_copies(x, context), {}};
  if (options.tolerance > 0) merge_near_rows(result.keepers, x, options, context);
  result.kept = own_keepers(result.keepers);
  std::vector<Index> counts(x.rows());
  for (const Index keeper : result.keepers) ++counts[keeper];
  for (const Index i : result.kept) result.counts.push_back(counts[i]);
  return result;
}

#define INSTANTIATE(T) \
  template Duplicates find_duplicates(const Samples<T>&, const DuplicateOptions&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
