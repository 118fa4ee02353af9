#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/memory/allocation.hpp"
#include "graph/paths/contraction_hierarchy.hpp"
#include "graph/paths/sweep.simd.hpp"

namespace lowdim::detail {

// Shortest paths from simd::kSources sources at once, one in each vector lane. The core is relaxed
// back and forth until nothing changes, so the result is exact in any order; a good one is fast.
template <Real T>
class Sweep {
 public:
  explicit Sweep(const Hierarchy<T>& hierarchy);

  // Orders the core by distance from a vertex near the sources to come.
  void aim(Vertex centre, const Context& context);

  // Writes source s's distances to rows[s], by original vertex number. The spare rows are null.
  void run(std::span<const Vertex> sources, T* const* rows, const Context& context);

 private:
  void clear(Index begin, Index end);
  void climb(std::span<const Vertex> sources);
  void cross_core(const Context& context);

  const Network<T>& network_;
  Index eliminated_;
  Dijkstra<T> guide_;
  Buffer<T> distances_;
  std::vector<std::uint8_t> flags_;
  std::vector<std::uint8_t> reached_;
  std::vector<Vertex> climbed_;
  std::vector<Vertex> order_;
};

}  // namespace lowdim::detail
