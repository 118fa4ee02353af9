#include "graph/renumbering.hpp"

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

template <Real T>
std::vector<Index> renumber_breadth_first(Csr<T>& graph, const Context& context) {
  const Index n = graph.rows, size = std::ssize(graph.indices);
  Csr<T> result{n, n, std::vector<Index>(n + 1), large_vector<Index>(size), large_vector<T>(size)};
  std::vector<Index> queue(n + 1), numbers(n, -1);
  Index found = 0, at = 0;
  // Free of branches, which could not be predicted.
  const auto number_of = [&](Index vertex) {
    const bool is_new = numbers[vertex] < 0;
    const Index number = numbers[vertex] = is_new ? found : numbers[vertex];
    queue[found] = vertex;
    found += static_cast<Index>(is_new);
    return number;
  };
  for (Index root = 0, next = 0; root < n; ++root) {
    for (number_of(root); next < found; ++next) {
      if (next + 16 < found) {
        __builtin_prefetch(&graph.offsets[queue[next + 16]]);
        const Index soon = graph.offsets[queue[next + 8]];
        for (const Index e : {soon, soon + 8}) {
          __builtin_prefetch(graph.indices.data() + e);
          __builtin_prefetch(graph.values.data() + e);
        }
      }
      for (Index e = graph.offsets[queue[next]], end = graph.offsets[queue[next] + 1]; e < end;
           ++e) {
        result.indices[at] = number_of(graph.indices[e]);
        result.values[at++] = graph.values[e];
      }
      result.offsets[next + 1] = at;
      if (next % 4096 == 0) check_cancelled(context);
    }
  }
  graph = std::move(result);
  queue.pop_back();
  return queue;
}

LOWDIM_INSTANTIATE(renumber_breadth_first);

}  // namespace lowdim::detail
