#pragma once

#include "graph/fuzzy/links.hpp"
#include "quality/clusters/partition.hpp"

// The graphs whose communities are sought. Both objectives reward the weight within a community,
// and charge for the product of the masses of each two of its vertices.
namespace lowdim::detail {

// A number below that of the vertices, for each vertex.
using VertexLabels = std::vector<std::int32_t>;

struct CommunityGraph {
  Links links;  // Symmetric, positive, and without loops, which no move changes.
  std::vector<double> masses;
  double penalty = 0;  // For each unit of that product.

  Index size() const { return links.rows(); }
};

// The last step of SplitMix64 (Steele, Lea and Flood, 2014): each bit changes half of all.
constexpr std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

// The masses are the degrees, and the weights are in the graph's unit. Checks its symmetry.
template <Real T>
CommunityGraph community_graph(std::string_view name, const CheckedWeights<T>& graph,
                               const Context& context);

// Renumbers from 0 in the order of first appearance, and returns how many labels there are.
Index renumber_labels(VertexLabels& labels);

// The vertices sorted by label, each label's in the given order.
struct LabelGroups {
  LabelGroups(const VertexLabels& labels, Index count, std::span<const Index> order);

  std::vector<Index> starts;
  VertexLabels members;
};

// The graph with a vertex for each of `count` parts.
CommunityGraph collapse_parts(const CommunityGraph& graph, const VertexLabels& parts, Index count,
                              const Context& context);

// The links of vertices in no order come from memory. At place `at` of a list, this asks for those
// of a vertex that is soon to be visited, and for where those of a later one are. The compiler
// would drop a call to a function that only prefetches.
[[gnu::always_inline]] inline void fetch_links(const CommunityGraph& graph,
                                               const VertexLabels& list, Index at) {
  if (at + 12 >= std::ssize(list)) return;
  graph.links.fetch_place(list[at + 12]);
  const std::int32_t soon = list[at + 5];
  fetch_ahead(graph.links[soon].data(), 32);
  __builtin_prefetch(&graph.masses[soon]);
}

// Sums positive weights by label, in the order in which the labels first come.
class LabelTally {
 public:
  explicit LabelTally(Index labels) : sums_(labels), seen_(labels + 1) {}

  // Returns the sum of these weights. Free of branches, which could not be predicted.
  double add(std::span<const WeightedLink> links, const std::int32_t* labels) {
    double* const sums = sums_.data();
    std::int32_t* next = seen_.data() + count_;
    double total = 0;
    for (const WeightedLink& link : links) {
      total += link.weight;
      const std::int32_t label = *next = labels[link.to];
      next += sums[label] > 0 ? 0 : 1;
      sums[label] += link.weight;
    }
    count_ = next - seen_.data();
    return total;
  }

  double operator[](Index label) const { return sums_[label]; }

  // Calls use(label, sum) for each, and starts afresh.
  template <class Use>
  void drain(Use use) {
    for (const std::int32_t label : std::span(seen_).first(std::exchange(count_, 0)))
      use(label, std::exchange(sums_[label], 0));
  }

 private:
  std::vector<double> sums_;
  VertexLabels seen_;
  Index count_ = 0;
};

}  // namespace lowdim::detail
