#include "cluster/communities/community_graph.hpp"

#include <atomic>
#include <bit>
#include <numeric>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"

namespace lowdim::detail {
namespace {

// A hash of a link, which its mirror image cancels.
std::uint64_t signed_hash(Index from, const WeightedLink& link) {
  const auto low = static_cast<std::uint64_t>(std::min<Index>(from, link.to));
  const auto high = static_cast<std::uint64_t>(std::max<Index>(from, link.to));
  const std::uint64_t hash =
      scrambled(scrambled(low << 32 | high) + std::bit_cast<std::uint32_t>(link.weight));
  return from < link.to ? hash : -hash;
}

}  // namespace

// Looking up the mirror image of each entry would take as long as an iteration. So the links are
// hashed on the way, and only if the hashes do not cancel are they compared, and then averaged.
template <Real T>
CommunityGraph community_graph(std::string_view name, const CheckedWeights<T>& graph,
                               const Context& context) {
  const Samples<T>& x = graph.matrix;
  const Index n = x.rows();
  require_in_range("n_samples", n, 1, INT32_MAX);
  require_memory(8 * static_cast<double>(stored_entries(x)), "The graph",
                 "Pass a sparse matrix with fewer edges.");
  CommunityGraph result{{}, std::vector<double>(n)};
  std::vector<std::uint64_t> hashes(n);
  const auto fill = [&](const Chunk&, Index i, std::vector<WeightedLink>& row) {
    row.resize(stored_values(x, i, i + 1).size());
    WeightedLink* end = row.data();
    double degree = 0;
    std::uint64_t hash = 0;
    for_each_entry(x, i, [&](Index j, T value) {
      if (value <= 0) return;
      // No edge is lost to the range of float.
      const float weight =
          std::max(static_cast<float>(value / graph.unit), std::numeric_limits<float>::min());
      degree += weight;
      if (j == i) return;
      *end = {static_cast<std::int32_t>(j), weight};
      hash += signed_hash(i, *end++);
    });
    row.resize(end - row.data());
    result.masses[i] = degree;
    hashes[i] = hash;
  };
  result.links = {n, [&](Index i) { return std::ssize(stored_values(x, i, i + 1)); }, context,
                  fill};
  if (std::reduce(hashes.begin(), hashes.end()) != 0) {
    require_symmetric(name, x, graph.unit, context);
    result.links = combine(result.links, result.links.transposed(context), context,
                           [](float own, float back) { return (own + back) / 2; });
  }
  return result;
}

Index renumber_labels(VertexLabels& labels) {
  VertexLabels numbers(labels.size(), -1);
  std::int32_t count = 0;
  for (std::int32_t& label : labels) {
    if (numbers[label] < 0) numbers[label] = count++;
    label = numbers[label];
  }
  return count;
}

LabelGroups::LabelGroups(const VertexLabels& labels, Index count, std::span<const Index> order)
    : starts(count + 1), members(labels.size()) {
  for (const std::int32_t label : labels) ++starts[label + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Index> next = starts;
  for (const Index v : order) members[next[labels[v]]++] = static_cast<std::int32_t>(v);
}

CommunityGraph collapse_parts(const CommunityGraph& graph, const VertexLabels& parts, Index count,
                              const Context& context) {
  const Index n = graph.size();
  const LabelGroups groups(parts, count, index_range(n));
  CommunityGraph result{{}, std::vector<double>(count), graph.penalty};
  std::vector<Index> degrees(count);
  for (Index v = 0; v < n; ++v) {
    result.masses[parts[v]] += graph.masses[v];
    degrees[parts[v]] += std::ssize(graph.links[v]);
  }
  PerWorker<LabelTally> tallies;
  const auto fill = [&](const Chunk& chunk, Index part, std::vector<WeightedLink>& row) {
    LabelTally& tally = tallies.get(chunk, count);
    for (Index at = groups.starts[part]; at < groups.starts[part + 1]; ++at) {
      fetch_links(graph, groups.members, at);
      tally.add(graph.links[groups.members[at]], parts.data());
    }
    tally.drain([&](std::int32_t other, double weight) {
      if (other != part) row.push_back({other, static_cast<float>(weight)});
    });
  };
  result.links = {count, [&](Index part) { return std::min(count, degrees[part]); }, context, fill};
  return result;
}

LOWDIM_INSTANTIATE(community_graph);

}  // namespace lowdim::detail
