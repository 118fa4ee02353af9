// Picks the nearest among the candidates of a sparse query. The query is spread over a table of all
// columns, which bounds its distance to a candidate with one look-up for each entry. Only the k or
// so candidates that can still win then need the slower exact distance.

#include "neighbors/approximate/reranker.hpp"

#include <algorithm>

#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

template <Real T>
Reranker<T>::Reranker(const Space<T>& space, const Context& context)
    : space_(space), sizes_(safe_sizes(space, context)) {}

template <Real T>
auto Reranker<T>::borrow_scratch() const -> std::unique_ptr<Scratch> {
  std::unique_lock lock(mutex_);
  if (idle_.empty()) {
    lock.unlock();
    return std::make_unique<Scratch>(Scratch{{space_, sizes_}});
  }
  std::unique_ptr<Scratch> scratch = std::move(idle_.back());
  idle_.pop_back();
  return scratch;
}

template <Real T>
void Reranker<T>::bound_all(std::span<const Index> rows, Index skipped, Scratch& scratch,
                            const Context& context) const {
  // Rows are read at random: first where one starts is fetched, and later its first entries, from
  // which the processor follows on by itself.
  constexpr Index kAhead = 3, kFetched = 64;
  const CsrView<T>& x = space_.points().rows.sparse();
  const Index count = std::ssize(rows);
  scratch.pairs.clear();
  for (Index at = 0; at < count; ++at) {
    if (at % 1024 == 0) check_cancelled(context);
    const Index later = rows[std::min(count - 1, at + 3 * kAhead)];
    __builtin_prefetch(&x.offsets[later]);
    __builtin_prefetch(&space_.points().gains[later]);
    const Index soon = rows[std::min(count - 1, at + kAhead)], start = x.offsets[soon];
    const Index entries = std::min(kFetched, x.offsets[soon + 1] - start);
    fetch_ahead(x.indices.data() + start, entries);
    fetch_ahead(x.values.data() + start, entries);
    if (rows[at] == skipped) continue;
    scratch.pairs.emplace_back(scratch.query.lower_bound(rows[at]), rows[at]);
  }
}

template <Real T>
void Reranker<T>::decide(const Points<T>& queries, Index query, std::span<const Index> rows,
                         Neighbors<T>& result, const Context& context) const {
  const Index k = result.indices.cols();
  std::vector<Index> all;
  if (std::ssize(rows) <= k) {
    all = index_range(space_.points().size());
    rows = all;
  }
  std::unique_ptr<Scratch> scratch = borrow_scratch();
  scratch->query.load(queries, query);
  bound_all(rows, &queries == &space_.points() ? query : -1, *scratch, context);

  // The k lowest bounds are made exact. Only a bound below the farthest of those can still win.
  auto& pairs = scratch->pairs;
  const auto best = std::span(pairs).first(k);
  std::ranges::partial_sort(pairs, pairs.begin() + k);
  for (auto& [value, row] : best) value = scratch->query.reduced(row, value);
  std::ranges::make_heap(best);
  for (auto pair : std::span(pairs).subspan(k)) {
    if (pair > best.front()) continue;
    pair.first = scratch->query.reduced(pair.second, pair.first);
    if (pair > best.front()) continue;
    std::ranges::pop_heap(best);
    best.back() = pair;
    std::ranges::push_heap(best);
  }
  std::ranges::sort(best);
  for (Index j = 0; j < k; ++j) {
    result.indices(query, j) = best[j].second;
    result.distances(query, j) = space_.distance(best[j].first);
  }
  const std::scoped_lock lock(mutex_);
  idle_.push_back(std::move(scratch));
}

template <Real T>
void Reranker<T>::improve(const Points<T>& queries, Index query, std::span<const Index> rows,
                          Neighbors<T>& result, const Context& context) const {
  const Index k = result.indices.cols();
  std::vector<Index> all(result.indices.row(query).begin(), result.indices.row(query).end());
  all.reserve(k + rows.size());
  std::ranges::sort(all);
  for (const Index row : rows) {
    if (!std::binary_search(all.begin(), all.begin() + k, row)) all.push_back(row);
  }
  if (std::ssize(all) > k) decide(queries, query, all, result, context);
}

template class Reranker<float>;
template class Reranker<double>;

}  // namespace lowdim::detail
