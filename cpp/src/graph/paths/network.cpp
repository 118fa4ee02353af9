#include "graph/paths/network.hpp"

#include <cmath>
#include <limits>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "graph/edges.hpp"
#include "graph/renumbering.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

template <Real T>
Network<T> make_network(CsrView<T> graph, const Context& context) {
  const Index n = graph.rows;
  require_in_range("The number of vertices", n, 1, std::numeric_limits<Vertex>::max());
  Csr<T> edges = symmetrize(graph, Symmetry::either, context);
  const std::vector<Index> order = renumber_breadth_first(edges, context);
  Network<T> network{std::vector<Vertex>(n),
                     std::move(edges.offsets),
                     {edges.indices.begin(), edges.indices.end()},
                     std::move(edges.values)};
  for (Vertex position = 0; position < n; ++position) network.positions[order[position]] = position;
  return network;
}

template <Real T>
void Dijkstra<T>::move_up(Index slot, Entry entry) {
  for (; slot > 0 && entry.distance < heap_[(slot - 1) / 2].distance; slot = (slot - 1) / 2) {
    heap_[slot] = heap_[(slot - 1) / 2];
    slots_[heap_[slot].vertex] = static_cast<Vertex>(slot);
  }
  heap_[slot] = entry;
  slots_[entry.vertex] = static_cast<Vertex>(slot);
}

// The hole sinks to the bottom without a branch to mispredict, and the last entry rises from there.
// A search is about 1.7 times as fast as with std::pop_heap and repeated entries.
template <Real T>
typename Dijkstra<T>::Entry Dijkstra<T>::pop() {
  const Entry top = heap_[0], last = heap_.back();
  const Index size = std::ssize(heap_) - 1;
  Index hole = 0;
  for (Index child = 1; child < size; child = 2 * hole + 1) {
    child += static_cast<Index>(heap_[child + 1].distance < heap_[child].distance);
    heap_[hole] = heap_[child];
    slots_[heap_[hole].vertex] = static_cast<Vertex>(hole);
    hole = child;
  }
  if (hole < size) move_up(hole, last);
  heap_.pop_back();
  return top;
}

template <Real T>
void Dijkstra<T>::run(Vertex source, const Context& context) {
  distances_.assign(network_.size(), INFINITY);
  slots_.resize(network_.size());
  order_.clear();
  heap_.assign(1, {0, source});
  distances_[source] = 0;
  const auto [offsets, heads, lengths] = network_.arcs();
  double* const distances = distances_.data();
  while (!heap_.empty()) {
    const auto [distance, tail] = pop();
    order_.push_back(tail);
    for (Index arc = offsets[tail], end = offsets[tail + 1]; arc < end; ++arc) {
      const Vertex head = heads[arc];
      const double offered = distance + lengths[arc];
      if (offered >= distances[head]) continue;
      const bool waiting = distances[head] < INFINITY;
      if (!waiting) {
        heap_.emplace_back();
        __builtin_prefetch(heads + offsets[head]);
        __builtin_prefetch(lengths + offsets[head]);
      }
      distances[head] = offered;
      move_up(waiting ? slots_[head] : std::ssize(heap_) - 1, {offered, head});
    }
    if (order_.size() % 4096 == 0) check_cancelled(context);
  }
}

template class Dijkstra<float>;
template class Dijkstra<double>;
LOWDIM_INSTANTIATE(make_network);

}  // namespace lowdim::detail
