#include "linalg/sparse/adjacency.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

Adjacency make_adjacency(const CsrView<double>& m, const CsrView<double>& mirror,
                         const Context& context) {
  const Index n = m.rows;
  require_in_range("The size of a sparse factor", n, 1,
                   std::numeric_limits<std::int32_t>::max() / 2);
  Adjacency graph{
      std::vector<std::int32_t>(n + 1), std::vector<Index>(n + 1),
      large_vector<std::int32_t>(std::ssize(m.indices) + std::ssize(mirror.indices) + 1)};
  std::int32_t *const queue = graph.original.data(), *const heads = graph.heads.data();
  std::vector<std::int32_t> numbers(n, -1), listed_by(n, -1);
  std::int32_t found = 0, vertex = 0;
  Index size = 0;
  // Both of these are free of branches, which could not be predicted.
  const auto number_of = [&](Index row) {
    const bool is_new = numbers[row] < 0;
    const std::int32_t number = numbers[row] = is_new ? found : numbers[row];
    queue[found] = static_cast<std::int32_t>(row);
    found += static_cast<int>(is_new);
    return number;
  };
  const auto list = [&](const CsrView<double>& rows) {
    if (rows.rows == 0) return;
    // The rows come in no useful order, but the queue tells which are next.
    if (vertex + 16 < found) {
      __builtin_prefetch(&rows.offsets[queue[vertex + 16]]);
      const Index* soon = &rows.offsets[queue[vertex + 8]];
      fetch_ahead(rows.indices.data() + soon[0], std::min<Index>(soon[1] - soon[0], 64));
    }
    const Index row = queue[vertex];
    for (Index e = rows.offsets[row], end = rows.offsets[row + 1]; e < end; ++e) {
      const std::int32_t head = heads[size] = number_of(rows.indices[e]);
      size += static_cast<Index>(std::exchange(listed_by[head], vertex) != vertex);
    }
  };
  for (Index root = 0; root < n; ++root) {
    number_of(root);
    for (Index level = 1; vertex < found; ++level) {
      const Index end = found;
      graph.depth = std::max(graph.depth, level);
      graph.widest = std::max(graph.widest, end - vertex);
      for (; vertex < end; ++vertex) {
        listed_by[vertex] = vertex;
        list(m);
        list(mirror);
        graph.offsets[vertex + 1] = size;
        if (vertex % 4096 == 0) check_cancelled(context);
      }
    }
  }
  graph.original.resize(n);
  graph.heads.resize(size);
  return graph;
}

}  // namespace lowdim::detail
