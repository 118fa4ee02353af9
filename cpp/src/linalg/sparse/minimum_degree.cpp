#include "linalg/sparse/minimum_degree.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>

#include "core/memory/arena.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

using Id = std::int32_t;

enum class Role : std::uint8_t {
  variable,  // Not yet eliminated; stands for `weight` vertices with the same neighbours.
  merged,    // Stood for by `parent`.
  element,   // Eliminated; its list is the clique that it left.
  absorbed   // An element whose clique is part of that of `parent`.
};

// A vertex of the quotient graph. The list of a variable holds its elements, then its variables.
struct Node {
  Id* list = nullptr;
  Id elements = 0;
  Id length = 0;
  Id weight = 1;
  Id degree = 0;   // A bound for a variable; the weight of the clique for an element.
  Id mark = -1;    // The last pivot that reached it.
  Id outside = 0;  // For an element: the weight of its clique beyond that of the pivot.
  Id parent = -1;
  Id next = -1;
  Id previous = -1;
  Id seen = 0;
  Role role = Role::variable;
  bool frozen = false;  // Has a neighbour in another band.
};

// Eliminates within one band of vertices, and touches no node outside it.
class Eliminator {
 public:
  Eliminator(std::span<Node> nodes, Id begin, Id end)
      : nodes_(nodes.data()), size_(std::ssize(nodes)), begin_(begin), end_(end) {}

  void run(Index highest_degree, const Context& context) {
    heads_.assign(highest_degree + 2, -1);
    for (Id v = begin_; v < end_; ++v) {
      Node& node = nodes_[v];
      node.seen = 0;
      if (node.role != Role::variable) continue;
      node.frozen = !std::all_of(node.list + node.elements, node.list + node.length,
                                 [&](Id u) { return owns(u); });
      link(v);
    }
    while (lowest_ <= highest_degree) {
      if (heads_[lowest_] < 0) {
        ++lowest_;
        continue;
      }
      eliminate(heads_[lowest_]);
      if (pivots_.size() % 64 == 0) check_cancelled(context);
    }
  }

  const std::vector<Id>& pivots() const { return pivots_; }

 private:
  bool owns(Id v) const { return v >= begin_ && v < end_; }
  Index bucket(const Node& node) const {
    return std::min<Index>(node.degree, std::ssize(heads_) - 1);
  }

  void link(Id v) {
    Node& node = nodes_[v];
    if (node.frozen) return;
    Id& head = heads_[bucket(node)];
    node.previous = -1;
    node.next = head;
    if (head >= 0) nodes_[head].previous = v;
    head = v;
    lowest_ = std::min(lowest_, bucket(node));
  }

  void unlink(const Node& node) {
    if (node.frozen) return;
    (node.previous >= 0 ? nodes_[node.previous].next : heads_[bucket(node)]) = node.next;
    if (node.next >= 0) nodes_[node.next].previous = node.previous;
  }

  void merge(Id v, Id into) {
    nodes_[into].weight += nodes_[v].weight;
    nodes_[v].role = Role::merged;
    nodes_[v].parent = into;
  }

  void eliminate(Id p) {
    Node& pivot = nodes_[p];
    unlink(pivot);
    pivot.role = Role::element;
    pivots_.push_back(p);
    gather_clique(p);
    measure_overlaps(p);
    twins_.assign(std::bit_ceil(2 * clique_.size()), -1);
    for (const Id v : clique_) update(v, p);

    std::erase_if(clique_, [&](Id v) { return nodes_[v].role != Role::variable; });
    pivot.degree = 0;
    for (const Id v : clique_) pivot.degree += nodes_[v].weight;
    for (const Id v : clique_) {
      Node& node = nodes_[v];
      node.degree =
          static_cast<Id>(std::min(size_, Index{node.degree} + pivot.degree - node.weight));
      link(v);
    }
    pivot.length = static_cast<Id>(clique_.size());
    pivot.list = lists_.take(pivot.length);
    std::ranges::copy(clique_, pivot.list);
  }

  void gather_clique(Id p) {
    const Node& pivot = nodes_[p];
    Index size = 0;
    // Free of branches, which could not be predicted; so are the loops of `update`.
    const auto gather = [&](const Id* first, const Id* last) {
      if (size + (last - first) > std::ssize(clique_)) clique_.resize(size + (last - first));
      for (const Id v : std::span(first, last)) {
        Node& node = nodes_[v];
        const bool is_variable = node.role == Role::variable;
        clique_[size] = v;
        size += static_cast<Index>(is_variable & (node.mark != p));
        node.mark = is_variable ? p : node.mark;
      }
    };
    for (const Id e : std::span(pivot.list, pivot.elements)) {
      Node& element = nodes_[e];
      if (element.role != Role::element) continue;
      gather(element.list, element.list + element.length);
      element.role = Role::absorbed;
      element.parent = p;
    }
    gather(pivot.list + pivot.elements, pivot.list + pivot.length);
    clique_.resize(size);
    for (const Id v : clique_) unlink(nodes_[v]);
  }

  void measure_overlaps(Id p) {
    for (const Id v : clique_) {
      const Node& node = nodes_[v];
      for (const Id e : std::span(node.list, node.elements)) {
        Node& element = nodes_[e];
        element.outside = (element.mark == p ? element.outside : element.degree) - node.weight;
        element.mark = p;
      }
    }
  }

  // Drops from the list of v what the new element covers, and bounds its degree beyond that.
  void update(Id v, Id p) {
    Node& node = nodes_[v];
    Id* const list = node.list;
    Id kept = 0;
    Index beyond = 0;
    std::uint32_t hash = 0;
    for (const Id e : std::span(list, node.elements)) {
      Node& element = nodes_[e];
      Id live = element.role == Role::element;
      if ((live & (element.outside == 0)) != 0) [[unlikely]] {
        element.role = Role::absorbed;
        element.parent = p;
        live = 0;
      }
      beyond += element.outside & -live;
      hash += e & -live;
      list[kept] = e;
      kept += live;
    }
    const Id elements = kept;
    for (const Id u : std::span(list + node.elements, list + node.length)) {
      const Node& other = owns(u) ? nodes_[u] : foreign_;
      const Id live = (other.role == Role::variable) & (other.mark != p);
      beyond += other.weight & -live;
      hash += live * u;
      list[kept] = u;
      kept += live;
    }
    if (kept == 0) return merge(v, p);
    // The pivot, or an element that it absorbed, has just left the list, so there is room.
    list[kept] = list[elements];
    list[elements] = p;
    node.elements = elements + 1;
    node.length = kept + 1;
    node.degree = static_cast<Id>(std::min<Index>(node.degree, beyond));
    if (!node.frozen) merge_indistinguishable(v, hash);
  }

  void merge_indistinguishable(Id v, std::uint32_t hash) {
    Node& node = nodes_[v];
    node.previous = static_cast<Id>(hash >> 1);  // Both links are free until it is linked again.
    Id& first = twins_[hash & (twins_.size() - 1)];
    for (Id u = first; u >= 0; u = nodes_[u].next) {
      const Node& other = nodes_[u];
      if (other.previous != node.previous || other.length != node.length) continue;
      ++stamp_;
      for (const Id entry : std::span(other.list, other.length)) nodes_[entry].seen = stamp_;
      if (std::all_of(node.list, node.list + node.length,
                      [&](Id entry) { return nodes_[entry].seen == stamp_; })) {
        return merge(v, u);
      }
    }
    node.next = first;
    first = v;
  }

  Node* nodes_;
  Index size_;
  Id begin_;
  Id end_;
  Node foreign_;
  std::vector<Id> heads_;  // The first variable of each degree; the last holds all higher ones.
  Index lowest_ = 0;
  std::vector<Id> pivots_;
  std::vector<Id> clique_;
  std::vector<Id> twins_;
  Id stamp_ = 0;
  Arena<Id> lists_;
};

}  // namespace

EliminationOrder minimum_degree(Adjacency graph, const Context& context) {
  const Index n = graph.size();
  // A hub would be updated at almost every step, so all hubs are set aside for one last step. AMD
  // sets rows aside at about the same degree (Amestoy, Davis and Duff, 2004).
  const auto hub_degree = static_cast<Index>(10 * std::sqrt(n)) + 16;
  std::vector<Node> nodes(n);
  Id hub = -1, hubs = 0;
  for (Id v = 0; v < n; ++v) {
    Node& node = nodes[v];
    node.list = graph.heads.data() + graph.offsets[v];
    node.degree = node.length = static_cast<Id>(graph.offsets[v + 1] - graph.offsets[v]);
    if (node.degree <= hub_degree) continue;
    if (hubs++ == 0) hub = v;
    node.role = Role::merged;
    node.parent = hub;
  }

  // Most steps have a low degree. Bands of the graph take those at once, each within its cache. The
  // sizes are rules of thumb: a band must be many times as long as the graph is wide.
  constexpr Index kLowDegree = 96;
  const Index band =
      ceil_div(n, 2 * std::clamp<Index>(n / std::max<Index>(4096, 16 * graph.widest), 1, 32));
  std::vector<Eliminator> passes;
  for (Index begin = 0; band >= std::max<Index>(1024, 4 * graph.widest) && begin < n;
       begin += band) {
    passes.emplace_back(nodes, begin, std::min(n, begin + band));
  }
  parallel_for(context, {std::ssize(passes)},
               [&](Chunk chunk) { passes[chunk.begin].run(kLowDegree, context); });
  passes.emplace_back(nodes, 0, n).run(n, context);

  EliminationOrder order{{}, std::vector<Id>(n)};
  std::vector<Id> step_of(n, -1);
  for (const Eliminator& pass : passes) {
    for (const Id p : pass.pivots()) {
      step_of[p] = static_cast<Id>(order.steps.size());
      order.steps.push_back({nodes[p].weight, nodes[p].degree, nodes[p].parent});
    }
  }
  const Index last = hubs > 0 ? std::ssize(order.steps) : -1;
  for (Elimination& step : order.steps) step.parent = step.parent < 0 ? last : step_of[step.parent];
  if (hubs > 0) {
    step_of[hub] = static_cast<Id>(last);
    order.steps.push_back({hubs, 0, -1});
  }
  for (Id v = 0; v < n; ++v) {
    Id known = v;
    while (step_of[known] < 0) known = nodes[known].parent;
    for (Id u = v; u != known; u = nodes[u].parent) step_of[u] = step_of[known];
    order.step_of_row[graph.original[v]] = step_of[v];
  }
  return order;
}

}  // namespace lowdim::detail
