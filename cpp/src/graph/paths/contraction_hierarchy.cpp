#include "graph/paths/contraction_hierarchy.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "core/instantiate.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// The limits on the contraction are rules of thumb, which trade its cost against the size of the
// core. The search for shortcuts is quadratic in the degree.
constexpr Index kMostDegree = 32;
// The shortcuts that an elimination may add for each arc that it removes. Arcs of the core are
// relaxed several times for each batch of sources, and those of eliminated vertices once.
constexpr double kGrowth = 1.5;
constexpr int kTries = 2;

struct Arc {
  Vertex head;
  double length;
};
using Arcs = std::vector<Arc>;

// Eliminates vertices, lowest degree first, where that adds few shortcuts.
class Contraction {
 public:
  explicit Contraction(std::vector<Arcs> arcs)
      : arcs_(std::move(arcs)),
        contracted_(arcs_.size()),
        tries_(arcs_.size()),
        direct_(arcs_.size(), INFINITY) {}

  void run(const Context& context) {
    for (Index degree = 2; degree <= kMostDegree; degree += 1 + degree / 8) {
      for (bool again = true; again;) {
        Index count = 0, left = 0;
        // Neighbours of an eliminated vertex wait for the next pass, which keeps the levels few.
        std::vector<bool> waits(arcs_.size());
        for (Vertex v = 0; v < std::ssize(arcs_); ++v) {
          left += contracted_[v] ? 0 : 1;
          if (contracted_[v] || waits[v] || tries_[v] >= kTries || std::ssize(arcs_[v]) > degree)
            continue;
          if (v % 256 == 0) check_cancelled(context);
          if (!find_shortcuts(v)) {
            ++tries_[v];
            continue;
          }
          for (const Arc& arc : arcs_[v]) waits[arc.head] = true;
          eliminate(v);
          ++count;
        }
        // Another pass is worth while only if this one removed a fair share.
        again = count > left / 64;
      }
    }
  }

  const Arcs& arcs(Index v) const { return arcs_[v]; }
  bool is_contracted(Index v) const { return contracted_[v]; }

 private:
  struct Shortcut {
    Vertex from;
    Vertex to;
    double length;
  };

  // Lists the pairs of neighbours that have no path of one or two arcs as short as that through v.
  bool find_shortcuts(Vertex v) {
    const Arcs& around = arcs_[v];
    const auto allowed = static_cast<Index>(kGrowth * static_cast<double>(around.size()));
    shortcuts_.clear();
    for (auto a = around.begin(); a != around.end() && std::ssize(shortcuts_) <= allowed; ++a) {
      // The search for witnesses would read all the arcs of a hub.
      if (std::ssize(arcs_[a->head]) > 16 * kMostDegree) return false;
      for (const Arc& arc : arcs_[a->head]) direct_[arc.head] = arc.length;
      direct_[v] = INFINITY;
      for (auto b = around.begin(); b != a; ++b) {
        const double through = a->length + b->length;
        if (direct_[b->head] <= through) continue;
        const auto is_witness = [&](const Arc& arc) {
          return direct_[arc.head] + arc.length <= through;
        };
        if (std::ranges::none_of(arcs_[b->head], is_witness)) {
          shortcuts_.push_back({a->head, b->head, through});
        }
      }
      for (const Arc& arc : arcs_[a->head]) direct_[arc.head] = INFINITY;
    }
    return std::ssize(shortcuts_) <= allowed;
  }

  void eliminate(Vertex v) {
    contracted_[v] = true;
    for (const Arc& arc : arcs_[v]) {
      Arcs& back = arcs_[arc.head];
      *std::ranges::find(back, v, &Arc::head) = back.back();
      back.pop_back();
    }
    for (const auto& [from, to, length] : shortcuts_) {
      link(from, to, length);
      link(to, from, length);
    }
  }

  void link(Vertex from, Vertex to, double length) {
    const auto known = std::ranges::find(arcs_[from], to, &Arc::head);
    if (known == arcs_[from].end()) {
      arcs_[from].push_back({to, length});
    } else {
      known->length = length;
    }
  }

  std::vector<Arcs> arcs_;  // An eliminated vertex keeps those that it had last.
  std::vector<bool> contracted_;
  std::vector<std::uint8_t> tries_;
  std::vector<double> direct_;
  std::vector<Shortcut> shortcuts_;
};

// The core, and then every other vertex as soon after the heads of its arcs as `locality` allows.
std::vector<Vertex> descending_order(const Contraction& graph, std::span<const Index> locality) {
  std::vector<Vertex> order, stack;
  std::vector<bool> placed(locality.size());
  const auto place = [&](Index v) {
    placed[v] = true;
    order.push_back(static_cast<Vertex>(v));
  };
  for (const Index v : locality) {
    if (!graph.is_contracted(v)) place(v);
  }
  for (const Index start : locality) {
    if (!placed[start]) stack.push_back(static_cast<Vertex>(start));
    while (!stack.empty()) {
      const Arcs& arcs = graph.arcs(stack.back());
      const auto open =
          std::ranges::find_if(arcs, [&](const Arc& arc) { return !placed[arc.head]; });
      if (open != arcs.end()) {
        stack.push_back(open->head);
      } else {
        place(stack.back());
        stack.pop_back();
      }
    }
  }
  return order;
}

}  // namespace

template <Real T>
Hierarchy<T> contract(const Network<T>& network, std::span<const Index> locality,
                      const Context& context) {
  const Index n = network.size();
  std::vector<Arcs> arcs(n);
  for (Index v = 0; v < n; ++v) {
    arcs[v].reserve(network.offsets[v + 1] - network.offsets[v] + 4);
    for (Index arc = network.offsets[v]; arc < network.offsets[v + 1]; ++arc) {
      arcs[v].push_back({network.heads[arc], network.lengths[arc]});
    }
  }
  Contraction graph(std::move(arcs));
  graph.run(context);

  std::vector<Vertex> order = descending_order(graph, locality), numbers(n);
  std::ranges::reverse(order);
  for (Vertex number = 0; number < n; ++number) numbers[order[number]] = number;
  Hierarchy<T> result;
  for (const Vertex position : network.positions)
    result.network.positions.push_back(numbers[position]);
  for (const Vertex v : order) {
    for (const Arc& arc : graph.arcs(v)) {
      result.network.heads.push_back(numbers[arc.head]);
      result.network.lengths.push_back(static_cast<T>(arc.length));
    }
    result.network.offsets.push_back(std::ssize(result.network.heads));
    result.eliminated += graph.is_contracted(v) ? 1 : 0;
  }
  return result;
}

LOWDIM_INSTANTIATE(contract);

}  // namespace lowdim::detail
