// The steps of the Leiden algorithm (Traag, Waltman and van Eck, 2019). Single vertices move to
// better communities. Each community is then refined into connected parts. The parts become the
// vertices of a smaller graph and start in their communities, so that whole parts move next.
//
// A lone vertex v gains W(v, c) - penalty * mass(v) * mass(c) by joining c. The paper draws the
// part that a vertex joins at random, all but surely the best; here it takes the best.

#include "cluster/communities/leiden_steps.hpp"

#include <numeric>

#include "core/random.hpp"
#include "graph/disjoint_sets.hpp"

namespace lowdim::detail {
namespace {

// The weights are in float, so a gain counts only beyond this share of a vertex's links. Rounding
// can then neither settle a tie nor keep vertices moving for ever.
constexpr double kLeastGain = 1e-6;
constexpr double kNoGain = -std::numeric_limits<double>::infinity();

// The masses and sizes of the communities, and the numbers that none has.
class CommunityMasses {
 public:
  CommunityMasses(const CommunityGraph& graph, const VertexLabels& communities)
      : masses_(graph.size()), sizes_(graph.size()) {
    for (Index v = 0; v < graph.size(); ++v) add(communities[v], graph.masses[v]);
    for (auto c = static_cast<std::int32_t>(graph.size()); c-- > 0;) {
      if (sizes_[c] == 0) unused_.push_back(c);
    }
  }

  double operator[](Index c) const { return masses_[c]; }
  double without(Index c, double mass) const { return sizes_[c] > 1 ? masses_[c] - mass : 0; }

  // A negative target stands for a new community. Returns its number.
  std::int32_t move(std::int32_t from, std::int32_t to, double mass) {
    masses_[from] = without(from, mass);
    if (--sizes_[from] == 0) unused_.push_back(from);
    if (to < 0) {
      to = unused_.back();
      unused_.pop_back();
    }
    add(to, mass);
    return to;
  }

 private:
  void add(Index c, double mass) {
    masses_[c] += mass;
    ++sizes_[c];
  }

  std::vector<double> masses_;
  VertexLabels sizes_;
  VertexLabels unused_;
};

// The best and the second best of the communities that a vertex could join.
struct BestCommunities {
  std::int32_t best;
  double gain;
  double margin;  // By which a later one must win.
  double second = kNoGain;

  void offer(std::int32_t community, double offered) {
    const bool wins = offered > gain + margin;
    second = std::max(second, wins ? gain : offered);
    best = wins ? community : best;
    gain = wins ? offered : gain;
  }
};

// Visits all the vertices in this order. The paper visits one again whenever a neighbour has moved,
// mostly in vain. Here it waits until such moves could have used up the lead of its community.
void move_vertices(const CommunityGraph& graph, VertexLabels& communities,
                   std::span<const Index> order, const Context& context) {
  const Index n = graph.size();
  CommunityMasses masses(graph, communities);
  // The running masses keep twelve digits of the total.
  const double mass_rounding = 1e-12 * std::reduce(graph.masses.begin(), graph.masses.end());
  LabelTally tally(n);
  std::vector<float> leads(n, -1);  // Negative for those in the queue.
  VertexLabels queue(order.begin(), order.end()), later(n + 1);
  while (!queue.empty()) {
    Index waiting = 0;
    for (Index at = 0; at < std::ssize(queue); ++at) {
      if (at % 1024 == 0) check_cancelled(context);
      fetch_links(graph, queue, at);
      const std::int32_t v = queue[at], own = communities[v];
      const std::span<const WeightedLink> links = graph.links[v];
      const double strength = tally.add(links, communities.data());
      const double mass = graph.masses[v], charge = graph.penalty * mass;
      BestCommunities choices{own, tally[own] - charge * masses.without(own, mass),
                              kLeastGain * strength + charge * mass_rounding};
      choices.offer(-1, 0);
      tally.drain([&](std::int32_t c, double weight) {
        choices.offer(c, c == own ? kNoGain : weight - charge * masses[c]);
      });
      leads[v] = static_cast<float>(
          std::clamp(choices.gain + choices.margin - choices.second, 0.0, 2 * strength));
      if (choices.best == own) continue;
      const std::int32_t target = communities[v] = masses.move(own, choices.best, mass);
      for (const WeightedLink& link : links) {
        const std::int32_t other = communities[link.to];
        const int losses = (other == own ? 1 : 0) + (other != target ? 1 : 0);
        const float before = leads[link.to];
        leads[link.to] -= static_cast<float>(losses) * link.weight;
        later[waiting] = link.to;
        waiting += (before >= 0 ? 1 : 0) & (leads[link.to] < 0 ? 1 : 0);
      }
    }
    queue.assign(later.begin(), later.begin() + waiting);
  }
}

// Splits one community after the other into parts. Its members are numbered from 0 meanwhile.
class Refinement {
 public:
  Refinement(const CommunityGraph& graph, const LabelGroups& groups, const VertexLabels& places)
      : graph_(graph), groups_(groups), places_(places), tally_(graph.size()) {}

  // Writes, for each member, the place of the one that its part grew from.
  void split(Index community, VertexLabels& seeds, const Context& context) {
    const Index first = groups_.starts[community], size = groups_.starts[community + 1] - first;
    gather(first, size);
    std::int32_t* const parts = &seeds[first];
    std::iota(parts, parts + size, 0);
    for (Index v = 0; v < size; ++v) {
      if (v % 1024 == 1023) check_cancelled(context);
      if (parts_[v].has_grown || !is_well_connected(parts_[v])) continue;
      tally_.add({links_.data() + starts_[v], links_.data() + starts_[v + 1]}, parts);
      const Part lone = parts_[v];
      const double margin = kLeastGain * lone.leaving;
      double to_beat = margin, joined = 0;
      tally_.drain([&](std::int32_t part, double weight) {
        const double gain = weight - graph_.penalty * lone.mass * parts_[part].mass;
        if (gain <= to_beat || !is_well_connected(parts_[part])) return;
        parts[v] = part;
        to_beat = gain + margin;
        joined = weight;
      });
      if (parts[v] == v) continue;
      Part& part = parts_[parts[v]];
      part = {part.mass + lone.mass, part.leaving + lone.leaving - 2 * joined, true};
    }
    for (Index v = 0; v < size; ++v) parts[v] += static_cast<std::int32_t>(first);
  }

 private:
  struct Part {
    double mass;
    double leaving;  // The weight of its links to the rest of the community.
    bool has_grown;
  };

  // Whether it would not gain by leaving the community.
  bool is_well_connected(const Part& part) const {
    return part.leaving * (1 + kLeastGain) >= graph_.penalty * part.mass * (mass_ - part.mass);
  }

  // Copies the links within the community, and makes each member a part.
  void gather(Index first, Index size) {
    const VertexLabels& members = groups_.members;
    starts_.assign(1, 0);
    parts_.clear();
    mass_ = 0;
    for (Index at = first; at < first + size; ++at) {
      fetch_links(graph_, members, at);
      const std::span<const WeightedLink> links = graph_.links[members[at]];
      Index end = starts_.back();
      if (end + links.size() > links_.size()) links_.resize(2 * (end + links.size()));
      for (const WeightedLink& link : links) {
        const auto other = static_cast<std::int32_t>(places_[link.to] - first);
        links_[end] = {other, link.weight};
        end += static_cast<std::uint32_t>(other) < size ? 1 : 0;
      }
      double inside = 0;
      for (Index e = starts_.back(); e < end; ++e) inside += links_[e].weight;
      starts_.push_back(end);
      parts_.push_back({graph_.masses[members[at]], inside, false});
      mass_ += parts_.back().mass;
    }
  }

  const CommunityGraph& graph_;
  const LabelGroups& groups_;
  const VertexLabels& places_;  // Of the vertices among the members of all groups.
  LabelTally tally_;
  std::vector<Index> starts_;
  std::vector<WeightedLink> links_;
  std::vector<Part> parts_;
  double mass_ = 0;
};

// The part of each vertex, numbered so that those of a community lie together.
std::pair<VertexLabels, Index> refine_communities(const CommunityGraph& graph,
                                                  const LabelGroups& groups,
                                                  const Context& context) {
  const Index n = graph.size(), count = std::ssize(groups.starts) - 1;
  VertexLabels places(n), seeds(n);
  for (std::int32_t at = 0; at < n; ++at) places[groups.members[at]] = at;
  PerWorker<Refinement> refinements;
  const Index cost = 16 * (1 + graph.links.mean_degree()) * (n / count);
  parallel_for(context, {count, chunk_for(cost)}, [&](Chunk chunk) {
    Refinement& refinement = refinements.get(chunk, graph, groups, places);
    for (Index c = chunk.begin; c < chunk.end; ++c) refinement.split(c, seeds, context);
  });
  const Index n_parts = renumber_labels(seeds);
  for (std::int32_t& place : places) place = seeds[place];
  return {std::move(places), n_parts};
}

// Makes each connected piece a community of its own, which cannot lower the objective.
void split_disconnected(const CommunityGraph& graph, VertexLabels& communities) {
  DisjointSets pieces(graph.size());
  for (Index v = 0; v < graph.size(); ++v) {
    for (const WeightedLink& link : graph.links[v]) {
      if (communities[link.to] == communities[v]) pieces.unite(v, link.to);
    }
  }
  std::ranges::copy(pieces.labels(), communities.begin());
}

// Results differ mostly in how the last few large parts are grouped, so a level that is this much
// smaller than the graph gets several iterations of its own. On neighbour graphs of images that
// raises the modularity by 0.002.
constexpr Index kCheapLevel = 32, kCheapIterations = 4;

Index work_of(const CommunityGraph& graph) {
  return graph.size() * (1 + graph.links.mean_degree());
}

}  // namespace

VertexLabels leiden_iteration(const CommunityGraph& graph, VertexLabels communities,
                              std::uint64_t seed, const Context& context) {
  for (const std::int32_t community : communities) seed = scrambled(seed + 1) ^ community;
  Random random(seed);
  VertexLabels holders(graph.size());  // The vertex of this level that holds each of the first.
  std::iota(holders.begin(), holders.end(), 0);
  CommunityGraph collapsed;
  for (const CommunityGraph* level = &graph;; level = &collapsed) {
    const Index n = level->size();
    const std::vector<Index> order = random.permutation(n);
    move_vertices(*level, communities, order, context);
    const Index count = renumber_labels(communities);
    const auto [parts, n_parts] = refine_communities(*level, {communities, count, order}, context);
    if (n_parts == n) {
      split_disconnected(*level, communities);
      break;
    }
    VertexLabels of_parts(n_parts);
    for (Index v = 0; v < n; ++v) of_parts[parts[v]] = communities[v];
    for (std::int32_t& holder : holders) holder = parts[holder];
    communities = std::move(of_parts);
    collapsed = collapse_parts(*level, parts, n_parts, context);
    if (kCheapLevel * work_of(collapsed) > work_of(graph)) continue;
    for (Index again = 0; again < kCheapIterations; ++again)
      communities = leiden_iteration(collapsed, std::move(communities), seed + again, context);
    break;
  }
  for (std::int32_t& holder : holders) holder = communities[holder];
  renumber_labels(holders);
  return holders;
}

}  // namespace lowdim::detail
