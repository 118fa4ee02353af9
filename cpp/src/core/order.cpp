#include "core/order.hpp"

#include <algorithm>
#include <utility>

#include "core/memory/allocation.hpp"

namespace lowdim::detail {

void sort_by_key(std::vector<Index>& indices, const std::function<double(Index)>& key) {
  using Keyed = std::pair<double, Index>;
  std::vector<Keyed> keyed;
  keyed.reserve(indices.size());
  for (const Index i : indices) keyed.emplace_back(key(i), i);
  std::ranges::stable_sort(keyed, [](const Keyed& a, const Keyed& b) { return a.first < b.first; });
  std::ranges::transform(keyed, indices.begin(), &Keyed::second);
}

std::vector<Index> order_by_key(Index size, const std::function<double(Index)>& key) {
  std::vector<Index> order = index_range(size);
  sort_by_key(order, key);
  return order;
}

}  // namespace lowdim::detail
