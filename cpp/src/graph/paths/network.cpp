#include "graph/paths/network.hpp"

#include <cmath>
#include <limits>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "graph/edges.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

constexpr Index kBetweenChecks = 4096;

template <Real T>
Network<T> make_network(CsrView<T> graph, const Context& context) {
  const Index n = graph.rows;
  require_in_range("The number of vertices", n, 1, std::numeric_limits<Vertex>::max());
  const Csr<T> edges = symmetrize(graph, Symmetry::either, context);
  Network<T> network{.positions = std::vector<Vertex>(n, -1)};
  network.heads.reserve(edges.indices.size());
  network.lengths.reserve(edges.indices.size());
  std::vector<Index> queue;
  const auto position_of = [&](Index vertex) {
    if (network.positions[vertex] < 0) {
      network.positions[vertex] = static_cast<Vertex>(queue.size());
      queue.push_back(vertex);
    }
    return network.positions[vertex];
  };
  for (Index root = 0, next = 0; root < n; ++root) {
    for (position_of(root); next < std::ssize(queue); ++next) {
      for_each_entry<T>(edges, queue[next], [&](Index head, T length) {
        network.heads.push_back(position_of(head));
        network.lengths.push_back(length);
      });
      network.offsets.push_back(std::ssize(network.heads));
      if (next % kBetweenChecks == 0) check_cancelled(context);
    }
  }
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
    if (order_.size() % kBetweenChecks == 0) check_cancelled(context);
  }
}

#define INSTANTIATE(T)        \
  template class Dijkstra<T>; \
  template Network<T> make_network(CsrView<T>, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
