// Finds the closed groups of a directed neighbour graph: the sets of points that have no neighbour
// outside their set. In standard LLE each one adds a null vector, even if the graph is connected
// when directions are ignored, so the embedding would only tell the groups apart. All but the
// largest are therefore opened, by reversing the shortest edges that lead into them.

#include "graph/closed_groups.hpp"

#include <queue>
#include <ranges>

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// Marks what `root` reaches and was not yet marked, and lists it.
template <Real T>
std::vector<Index> mark_reachable(const CsrView<T>& graph, Index root, std::vector<char>& marked,
                                  const Context& context) {
  std::vector<Index> found = {root};
  marked[root] = 1;
  for (Index next = 0; next < std::ssize(found); ++next) {
    if (next + 8 < std::ssize(found)) {
      __builtin_prefetch(graph.indices.data() + graph.offsets[found[next + 8]]);
    }
    for (Index e = graph.offsets[found[next]]; e < graph.offsets[found[next] + 1]; ++e) {
      if (std::exchange(marked[graph.indices[e]], 1) == 0) found.push_back(graph.indices[e]);
    }
    if (next % 4096 == 4095) check_cancelled(context);
  }
  return found;
}

}  // namespace

template <Real T>
ClosedGroups<T> closed_groups(CsrView<T> graph, const Context& context) {
  const Index n = graph.rows;
  const Csr<T> reversed = transpose(graph, context);
  // Each root reaches no earlier one. It lies in a closed group unless it reaches a later one.
  std::vector<char> marked(n);
  std::vector<Index> roots;
  for (Index v = 0; v < n; ++v) {
    if (marked[v] == 0) roots.push_back(mark_reachable<T>(reversed, v, marked, context)[0]);
  }
  if (roots.size() == 1) return {1, roots[0], {}};

  ClosedGroups<T> groups{0, 0, {}};
  marked.assign(n, 0);
  std::vector<char> grouped(n);
  Index largest = 0;
  for (const Index root : std::views::reverse(roots)) {
    if (marked[root] != 0) continue;
    mark_reachable<T>(reversed, root, marked, context);
    ++groups.count;
    const Index size = std::ssize(mark_reachable(graph, root, grouped, context));
    if (size > largest) std::tie(largest, groups.anchor) = std::pair(size, root);
  }
  if (groups.count == 1) return groups;

  marked.assign(n, 0);
  std::priority_queue<Edge<T>, std::vector<Edge<T>>, std::greater<>> offers;
  const auto admit = [&](Index vertex) {
    for (const Index from : mark_reachable<T>(reversed, vertex, marked, context)) {
      for_each_entry<T>(graph, from, [&](Index to, T length) {
        if (marked[to] == 0) offers.push({length, to, from});
      });
    }
  };
  for (admit(groups.anchor); !offers.empty();) {
    const Edge<T> exit = offers.top();
    offers.pop();
    if (marked[exit.from] != 0) continue;
    groups.exits.push_back(exit);
    admit(exit.from);
  }
  return groups;
}

LOWDIM_INSTANTIATE(closed_groups);

}  // namespace lowdim::detail
