#pragma once

#include <vector>

#include "graph/paths/sweep.simd.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/csr.hpp"

namespace lowdim::detail {

using simd::Vertex;

// A graph in the compact form that the path algorithms walk, with its vertices renumbered.
template <Real T>
struct Network {
  std::vector<Vertex> positions = {};  // The new number of each original vertex.
  std::vector<Index> offsets = {0};
  std::vector<Vertex> heads = {};
  std::vector<T> lengths = {};

  Index size() const { return std::ssize(offsets) - 1; }
  simd::Arcs<T> arcs() const { return {offsets.data(), heads.data(), lengths.data()}; }
};

// Undirected, and numbered breadth first, so that neighbours lie close together in memory.
template <Real T>
Network<T> make_network(CsrView<T> graph, const Context& context);

// Dijkstra's algorithm, summing in double, with scratch space that serves many runs.
template <Real T>
class Dijkstra {
 public:
  explicit Dijkstra(const Network<T>& network) : network_(network) {}

  void run(Vertex source, const Context& context);
  const std::vector<double>& distances() const { return distances_; }
  // The vertices that were reached, nearest first.
  const std::vector<Vertex>& order() const { return order_; }

 private:
  struct Entry {
    double distance;
    Vertex vertex;
  };
  void move_up(Index slot, Entry entry);
  Entry pop();

  const Network<T>& network_;
  std::vector<double> distances_;
  std::vector<Vertex> order_;
  std::vector<Entry> heap_;
  std::vector<Vertex> slots_;  // Where each vertex stands in the heap.
};

}  // namespace lowdim::detail
