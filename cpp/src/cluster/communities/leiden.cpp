// Leiden clustering: UMAP's graph of the rows, as is usual for single cells, or a given one; then
// the iterations of leiden_steps.cpp. The scores are taken from the graph as it came, in double.

#include "lowdim/cluster/leiden.hpp"

#include <numeric>

#include "cluster/communities/leiden_steps.hpp"
#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/order.hpp"
#include "core/rounding.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "graph/description_parts.hpp"
#include "graph/disjoint_sets.hpp"
#include "graph/fuzzy/memberships.hpp"
#include "graph/fuzzy/neighbor_lists.hpp"
#include "graph/neighborhood.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/ties.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Gives the model its graph and its index. Returns the number of each row among the distinct ones.
template <Real T>
std::vector<Index> link_rows(LeidenModel<T>& model, const Samples<T>& x,
                             const LeidenOptions& options, const Context& context) {
  const Index n = x.rows();
  if (n < 2) fail("Leiden needs at least 2 rows to link, but n_samples = ", n, ".");
  const Index count = neighbors_with_self(options.n_neighbors, n, context);
  const NeighborIndex<T> index =
      index_for_lists(x, count - 1, options.metric, options.neighbors, context);
  const Neighbors<T> neighbors = search_for_fit(index, count - 1, options.neighbors, context);
  warn_of_short_lists(neighbors, "n_neighbors", context);
  const Links links = fuzzy_union(fuzzy_memberships(neighbors, {count, 1}, context), 1, context);
  model.graph = adopt<T>(links.to_csr<T>(context));
  model.detail = {count, for_queries_only(index)};
  DisjointSets copies(n);
  for (Index i = 0; i < n; ++i) {
    if (neighbors.distances(i, 0) == 0) copies.unite(i, neighbors.indices(i, 0));
  }
  return copies.labels();
}

template <Real T>
CommunityGraph graph_for_objective(std::string_view name, const CheckedWeights<T>& weights,
                                   const LeidenOptions& options, const Context& context) {
  CommunityGraph graph = community_graph(name, weights, context);
  const bool by_size = options.objective == LeidenObjective::cpm;
  if (by_size) std::ranges::fill(graph.masses, 1);
  const double total = std::reduce(graph.masses.begin(), graph.masses.end());
  // The limit leaves every vertex alone, and keeps the charges finite.
  graph.penalty =
      std::min(1e100, options.resolution / (by_size ? weights.unit : std::max(total, 1.0)));
  return graph;
}

// Equal rows are one vertex, which starts where the first of them does.
VertexLabels starting_communities(const VertexLabels& vertices, const std::vector<Index>& given) {
  std::vector<Index> labels = index_range(std::ranges::max(vertices) + 1);
  for (Index i = std::ssize(given) - 1; i >= 0; --i) labels[vertices[i]] = given[i];
  if (!given.empty()) labels = numbered_labels(labels);
  return {labels.begin(), labels.end()};
}

// Returns the number of iterations.
Index iterate_leiden(const CommunityGraph& graph, VertexLabels& communities,
                     const LeidenOptions& options, const Context& context) {
  for (Index done = 1;; ++done) {
    const VertexLabels before = communities;
    communities = leiden_iteration(graph, before, options.seed, context);
    const bool ends = communities == before || done == options.n_iterations;
    report(context, "Leiden", done, ends ? done : std::max(options.n_iterations, done + 1));
    if (ends) return done;
  }
}

// Communities of one size keep the order of their first rows.
void number_by_size(std::vector<Index>& labels) {
  std::vector<double> sizes(std::ranges::max(labels) + 1);
  for (const Index label : labels) ++sizes[label];
  std::vector<Index> numbers(sizes.size());
  for (Index rank = 0;
       const Index c : order_by_key(std::ssize(sizes), [&](Index other) { return -sizes[other]; }))
    numbers[c] = rank++;
  for (Index& label : labels) label = numbers[label];
}

double potts_quality(std::span<const ClusterWeights> clusters, double unit, double resolution) {
  double sum = 0;
  for (const ClusterWeights& cluster : clusters)
    sum += cluster.inside * unit - resolution * (cluster.size * (cluster.size - 1));
  return sum;
}

void judge_communities(std::span<const ClusterWeights> clusters, Index n,
                       const LeidenOptions& options, const Context& context) {
  std::vector<Index> sizes;
  for (const ClusterWeights& cluster : clusters) sizes.push_back(std::lround(cluster.size));
  // As the other checks do, this says nothing about fewer than 20 rows.
  if (const Index alone = std::ranges::count(sizes, 1); 2 * alone > n && n >= 20) {
    warn(context, WarningKind::degenerate_result, alone, " of the ", n,
         " rows are alone in their clusters. ",
         options.objective == LeidenObjective::cpm
             ? "With objective='cpm', the mean weight within a cluster must exceed the resolution. "
               "Lower resolution."
             : "Lower resolution, or give more of them an edge.");
  }
  warn_if_one_cluster(
      std::move(sizes), n,
      options.affinity == LeidenAffinity::precomputed
          ? "Raise resolution. If X holds distances, set metric='precomputed' in place of affinity."
          : "Raise resolution, or lower n_neighbors.",
      context);
}

// The label with the most weight among the links of each row; -1 for a row that has none.
template <class Weigh>
std::vector<Index> vote_by_weight(const std::vector<Index>& labels, Index rows, Index cost,
                                  const Context& context, Weigh for_each_link) {
  std::vector<Index> winners(rows, -1);
  parallel_for(context, {rows, chunk_for(32 * cost)}, [&](Chunk chunk) {
    std::vector<std::pair<Index, double>> votes;
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      votes.clear();
      for_each_link(i, [&](Index j, double weight) {
        if (weight > 0) votes.emplace_back(labels[j], weight);
      });
      std::ranges::sort(votes);
      double most = 0;
      for (auto next = votes.begin(); next != votes.end();) {
        const Index label = next->first;
        double sum = 0;
        for (; next != votes.end() && next->first == label; ++next) sum += next->second;
        if (sum < most || are_tied(sum, most, kTiedShare<float>)) continue;
        winners[i] = label;
        most = sum;
      }
    }
  });
  return winners;
}

}  // namespace

template <class T>
LeidenModel<T> leiden(const Samples<T>& x, const LeidenOptions& options, const Context& context) {
  const Index n = x.rows();
  require_not_negative("resolution", options.resolution);
  require_in_range("n_neighbors, which counts the row itself,", options.n_neighbors, 2,
                   PTRDIFF_MAX);
  if (options.n_iterations < 1 && options.n_iterations != -1)
    fail("n_iterations must be at least 1, or -1, but is ", options.n_iterations, ".");
  if (!options.initial_labels.empty()) require_label_count("init", options.initial_labels, n);
  LeidenModel<T> model;
  const bool is_given = options.affinity == LeidenAffinity::precomputed;
  const std::vector<Index> distinct =
      is_given ? index_range(n) : link_rows(model, x, options, context);
  constexpr std::string_view kName = "X (precomputed affinities)";
  const CheckedWeights<T> weights(kName, is_given ? x : model.graph, context);
  CommunityGraph graph = graph_for_objective(kName, weights, options, context);
  const VertexLabels vertices(distinct.begin(), distinct.end());
  VertexLabels communities = starting_communities(vertices, options.initial_labels);
  if (std::ssize(communities) < n)
    graph = collapse_parts(graph, vertices, std::ssize(communities), context);
  model.n_iterations = iterate_leiden(graph, communities, options, context);
  for (const std::int32_t vertex : vertices) model.labels.push_back(communities[vertex]);
  number_by_size(model.labels);
  const std::vector<ClusterWeights> clusters = cluster_weights(weights, model.labels, context);
  const bool is_potts = options.objective == LeidenObjective::cpm;
  model.modularity = modularity_of(clusters, is_potts ? 1 : options.resolution);
  model.quality =
      is_potts ? potts_quality(clusters, weights.unit, options.resolution) : model.modularity;
  judge_communities(clusters, n, options, context);
  return model;
}

template <class T>
std::vector<Index> predict(const LeidenModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                           const Context& context) {
  require_consistent(model);
  const auto& [count, index] = model.detail;
  if (index.empty()) {
    const Samples<T> given = without_negative_rounding(x);
    require_valid("X", given, Entries::weights, context);
    require_columns("X", x.cols(), std::ssize(model.labels), "point");
    return vote_by_weight(model.labels, x.rows(), stored_entries(x) / x.rows(), context,
                          [&](Index i, auto vote) { for_each_entry(given, i, vote); });
  }
  const Neighbors<T> neighbors = search_for_rows(index, x, count - 1, context);
  const Links links = fuzzy_memberships(neighbors, {count, 1}, context);
  return vote_by_weight(model.labels, x.rows(), count, context, [&](Index i, auto vote) {
    if (neighbors.distances(i, 0) == 0) return vote(neighbors.indices(i, 0), 1);
    for (const WeightedLink& link : links[i]) vote(link.to, link.weight);
  });
}

void detail::describe(LeidenOptions& options, Description& visit) {
  visit("resolution", options.resolution);
  visit("n_neighbors", options.n_neighbors);
  describe(options.metric, visit);
  visit("affinity", options.affinity, "nearest_neighbors precomputed");
  visit("neighbors", options.neighbors, kNeighborSearchWords);
  visit("objective", options.objective, "modularity cpm");
  visit("n_iterations", options.n_iterations);
  visit("initial_labels", options.initial_labels);
  visit("seed", options.seed);
}

template <class T>
ModelSummary detail::describe(LeidenModel<T>& model, Description& visit) {
  const Index n = std::ssize(model.labels), k = model.detail.n_neighbors;
  visit("labels", model.labels, Shape{}.below(n));
  visit("modularity", model.modularity);
  visit("quality", model.quality);
  visit("n_iter", model.n_iterations);
  visit.report("graph", model.graph, Shape{n, n}.or_empty());
  visit("n_neighbors", model.detail.n_neighbors);
  const Index d = describe_index(model.detail.index, n, visit, k > 0);
  visit.require(model.graph.is_sparse() || model.graph.rows() == 0, "graph");
  visit.require(model.detail.index.empty() || (k >= 2 && k <= n), "n_neighbors");
  return summary<T>("LeidenModel", "Leiden", d);
}

LOWDIM_INSTANTIATE_DESCRIPTION(LeidenModel);
LOWDIM_INSTANTIATE(leiden);
LOWDIM_INSTANTIATE_PREDICT(LeidenModel);

}  // namespace lowdim
