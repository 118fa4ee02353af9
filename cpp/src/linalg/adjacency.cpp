#include "linalg/adjacency.hpp"

#include <algorithm>
#include <limits>

#include "core/checks.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

Adjacency make_adjacency(const CsrView<double>& m, const CsrView<double>& mirror,
                         const Context& context) {
  const Index n = m.rows;
  require_in_range("The size of a sparse factor", n, 1,
                   std::numeric_limits<std::int32_t>::max() / 2);
  Adjacency graph;
  std::vector<std::int32_t>& queue = graph.original;
  queue.reserve(n);
  graph.offsets.reserve(n + 1);
  graph.heads.reserve(m.indices.size() + mirror.indices.size());
  std::vector<std::int32_t> numbers(n, -1), listed_by(n, -1);
  const auto number_of = [&](Index row) {
    if (numbers[row] < 0) {
      numbers[row] = static_cast<std::int32_t>(queue.size());
      queue.push_back(static_cast<std::int32_t>(row));
    }
    return numbers[row];
  };
  const auto list = [&](const CsrView<double>& rows, std::int32_t vertex) {
    if (rows.rows == 0) return;
    // The rows come in no useful order, but the queue tells which are next.
    if (vertex + 16 < std::ssize(queue)) {
      __builtin_prefetch(&rows.offsets[queue[vertex + 16]]);
      const Index* soon = rows.indices.data() + rows.offsets[queue[vertex + 8]];
      __builtin_prefetch(soon);
      __builtin_prefetch(soon + 8);
    }
    const Index row = queue[vertex];
    for (Index e = rows.offsets[row]; e < rows.offsets[row + 1]; ++e) {
      const std::int32_t head = number_of(rows.indices[e]);
      if (listed_by[head] != vertex) graph.heads.push_back(head);
      listed_by[head] = vertex;
    }
  };
  std::int32_t vertex = 0;
  for (Index root = 0; root < n; ++root) {
    number_of(root);
    for (Index level = 1; vertex < std::ssize(queue); ++level) {
      const Index end = std::ssize(queue);
      graph.depth = std::max(graph.depth, level);
      graph.widest = std::max(graph.widest, end - vertex);
      for (; vertex < end; ++vertex) {
        listed_by[vertex] = vertex;
        list(m, vertex);
        list(mirror, vertex);
        graph.offsets.push_back(std::ssize(graph.heads));
        if (vertex % 4096 == 0) check_cancelled(context);
      }
    }
  }
  return graph;
}

}  // namespace lowdim::detail
