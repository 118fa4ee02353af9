// Agglomerative clustering. The input decides the route to the tree:
//
// - Single linkage is the minimum spanning tree (spanning_tree.cpp).
// - Ward's method on rows needs only the means and sizes of the clusters (ward.cpp).
// - The other linkages need all the distances (chain.cpp).
// - With a graph, only its edges are candidates (constrained.cpp).

#include "lowdim/cluster/agglomerative.hpp"

#include "cluster/hierarchy/linkages.hpp"
#include "cluster/hierarchy/spanning_tree.hpp"
#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "graph/bridges.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "lowdim/graph/components.hpp"
#include "neighbors/equal_rows.hpp"
#include "neighbors/tied_neighbors.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {
namespace {

using namespace detail;

constexpr std::string_view kLinkageWords = "ward single complete average";

// The entries other than zero, as edges of no length.
Csr<double> allowed_pairs(const Samples<double>& connectivity, Index n, const Context& context) {
  require_valid("connectivity", connectivity, Entries::finite, context);
  if (connectivity.rows() != n || connectivity.cols() != n) {
    fail("connectivity must be ", n, " x ", n, ", as X has ", n, " rows, but is ",
         connectivity.rows(), " x ", connectivity.cols(), ".");
  }
  Csr<double> pairs{n, n};
  for (Index i = 0; i < n; ++i) {
    for_each_entry(connectivity, i, [&](Index j, double value) {
      if (value != 0) pairs.indices.push_back(j);
    });
    pairs.offsets.push_back(std::ssize(pairs.indices));
  }
  pairs.values.resize(pairs.indices.size());
  return pairs;
}

// Returns how many components there were.
template <Real T>
Index join_allowed_pairs(Csr<double>& pairs, const NeighborIndex<T>& index,
                         const Context& context) {
  const std::vector<Index> components = connected_components<double>(pairs, context);
  const Index count = std::ranges::max(components) + 1;
  if (count == 1) return 1;
  std::vector<Edge<double>> added;
  for (const Edge<T>& edge : bridges(components, index.samples(), index.metric(), context)) {
    added.push_back({0, edge.from, edge.to});
  }
  warn(context, WarningKind::disconnected_graph,
       describe_components("The connectivity graph", components),
       " They were joined by the shortest edges between them. Give each row more neighbours to "
       "avoid this.");
  pairs = with_edges<double>(pairs, std::move(added));
  return count;
}

template <Real T>
std::vector<Merge> merges_within(Csr<double> graph, const Finder<T>& finder, Linkage method,
                                 const Context& context) {
  const Space<T>& space = finder.space();
  if (method == Linkage::ward) {
    return constrained_merges(symmetrize<double>(graph, Symmetry::either, context), method,
                              make_centroids(finder.samples(), context).get(), context);
  }
  parallel_for(context, {graph.rows, 64}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index e = graph.offsets[i]; e < graph.offsets[i + 1]; ++e) {
        graph.values[e] = space.wide_distance(space.reduced(space.points(), i, graph.indices[e]));
      }
    }
  });
  graph = symmetrize<double>(graph, Symmetry::either, context);
  if (method != Linkage::single) return constrained_merges(graph, method, nullptr, context);
  std::vector<Merge> edges = merges_along(graph);
  sort_merges(edges, context);
  report(context, kMergeStage, 1, 1);
  return edges;
}

// A model without its cut.
template <Real T>
AgglomerativeModel<T> whole_tree(const Samples<T>& x, const LinkageOptions& options,
                                 const Context& context) {
  const Index n = x.rows();
  const Linkage method = options.method;
  const bool is_given = options.metric.kind == MetricKind::precomputed;
  const bool has_pairs = options.connectivity.rows() > 0;
  const bool has_graph = has_pairs || (is_given && x.is_sparse());
  if (method == Linkage::ward && is_given && has_graph) {
    fail(
        "Ward linkage within a graph needs the rows themselves, and metric is 'precomputed'. "
        "Pass the rows, or choose another linkage.");
  }
  if (method == Linkage::ward && !is_given &&
      canonical(options.metric).kind != MetricKind::euclidean) {
    fail(
        "Ward linkage needs the Euclidean metric. Choose average, complete or single linkage for "
        "another metric.");
  }
  const bool by_centroids = method == Linkage::ward && !is_given;
  if (!has_graph && !by_centroids && method != Linkage::single) require_room_for_triangle(n);

  AgglomerativeModel<T> model;
  model.index = index_for_hierarchy(x, options.metric, context);
  const Finder<T>& finder = Finder<T>::of(model.index);
  const Space<T>& space = finder.space();
  space.tabulate(context);
  if (has_graph) {
    Csr<double> pairs = has_pairs ? allowed_pairs(options.connectivity, n, context)
                                  : symmetrize(to_double(x).sparse(), Symmetry::directed, context);
    model.n_connected_components = join_allowed_pairs(pairs, model.index, context);
    model.linkage_matrix =
        linkage_of(merges_within(std::move(pairs), finder, method, context), n, context);
  } else if (method == Linkage::single) {
    model.linkage_matrix = reachability_tree(finder, 1, 1, context).linkage;
  } else {
    const auto distances = [&](Chunk rows, Chunk cols, double* out) {
      space.reduced(space.points(), rows, cols, out);
      for (double& value : std::span(out, (rows.end - rows.begin) * (cols.end - cols.begin))) {
        value = space.wide_distance(value);
      }
    };
    std::vector<Merge> merges =
        by_centroids ? ward_merges(*make_centroids(x, context), first_copies(x, context), context)
                     : chain_merges(n, distances, method, context);
    sort_merges(merges, context);
    model.linkage_matrix = linkage_of(merges, n, context);
  }
  return model;
}

// The clusters are numbered as in scikit-learn: by their places in a binary heap of nodes, from
// which the highest is split again and again.
std::vector<Index> cut_into(const Matrix<double>& tree, Index n_clusters) {
  const Index n = tree.rows() + 1;
  std::vector<Index> heap{2 * n - 2};
  while (std::ssize(heap) < n_clusters) {
    const Index split = heap[0] - n;
    heap.push_back(static_cast<Index>(tree(split, 0)));
    for (Index at = std::ssize(heap) - 1; heap[at] > heap[(at - 1) / 2]; at = (at - 1) / 2) {
      std::swap(heap[at], heap[(at - 1) / 2]);
    }
    heap[0] = static_cast<Index>(tree(split, 1));
    for (Index at = 0, child = 1; child < std::ssize(heap); at = child, child = 2 * at + 1) {
      if (child + 1 < std::ssize(heap) && heap[child + 1] > heap[child]) ++child;
      if (heap[child] < heap[at]) break;
      std::swap(heap[at], heap[child]);
    }
  }
  std::vector<Index> numbers(2 * n - 1), labels = nodes_after(tree, n - n_clusters);
  for (Index c = 0; c < n_clusters; ++c) numbers[heap[c]] = c;
  for (Index& label : labels) label = numbers[label];
  return labels;
}

void judge_cut(const std::vector<Index>& labels, Index n_clusters,
               const AgglomerativeOptions& options, const Context& context) {
  if (options.distance_threshold && n_clusters == 1) {
    return warn_if_one_cluster(labels, "Lower distance_threshold.", context);
  }
  // As in the other checks, fewer than 20 rows are not judged.
  if (options.distance_threshold && n_clusters >= 20 && n_clusters == std::ssize(labels)) {
    warn(context, WarningKind::degenerate_result,
         "Every row is a cluster of its own. Raise distance_threshold.");
  }
  if (n_clusters == 1) return;
  warn_if_one_cluster(labels,
                      options.linkage == Linkage::ward
                          ? "A few outlying rows take up the others. Remove those, or raise "
                            "n_clusters."
                          : "Outlying rows are the last to merge with this linkage. Use Ward "
                            "linkage or HDBSCAN, or raise n_clusters.",
                      context);
}

}  // namespace

template <class T>
Matrix<double> linkage(const Samples<T>& x, const LinkageOptions& options, const Context& context) {
  return whole_tree(borrow(x), options, context).linkage_matrix;
}

template <class T>
AgglomerativeModel<T> agglomerative_clustering(const Samples<T>& x,
                                               const AgglomerativeOptions& options,
                                               const Context& context) {
  if (options.distance_threshold) {
    require_between("distance_threshold", *options.distance_threshold, 0, INFINITY);
  } else if (x.rows() > 1) {
    require_in_range("n_clusters", options.n_clusters, 1, x.rows(), "the number of rows");
  }
  AgglomerativeModel<T> model =
      whole_tree(x, {options.linkage, options.metric, options.connectivity}, context);
  model.index = for_queries_only(model.index);
  model.linkage = options.linkage;
  model.distance_threshold = options.distance_threshold;
  model.n_clusters = options.distance_threshold ? 1 : options.n_clusters;
  for (Index t = 0; options.distance_threshold && t < x.rows() - 1; ++t) {
    if (model.linkage_matrix(t, kHeightColumn) >= *options.distance_threshold) ++model.n_clusters;
  }
  model.labels = cut_into(model.linkage_matrix, model.n_clusters);
  judge_cut(model.labels, model.n_clusters, options, context);
  return model;
}

template <class T>
std::vector<Index> predict(const AgglomerativeModel<T>& model,
                           const std::type_identity_t<Samples<T>>& x, const Context& context) {
  require_consistent(model);
  const Matrix<Index> nearest = settled_nearest(Finder<T>::of(model.index), &x, 1, context).indices;
  std::vector<Index> labels(x.rows());
  for (Index i = 0; i < x.rows(); ++i) labels[i] = model.labels[nearest(i, 0)];
  return labels;
}

void detail::describe(LinkageOptions& options, Description& visit) {
  visit("method", options.method, kLinkageWords);
  describe(options.metric, visit);
  visit("connectivity", options.connectivity);
}

void detail::describe(AgglomerativeOptions& options, Description& visit) {
  visit("n_clusters", options.n_clusters);
  visit("distance_threshold", options.distance_threshold);
  visit("linkage", options.linkage, kLinkageWords);
  describe(options.metric, visit);
  visit("connectivity", options.connectivity);
}

template <class T>
ModelSummary detail::describe(AgglomerativeModel<T>& model, Description& visit) {
  const Index n = std::ssize(model.labels);
  visit("n_clusters", model.n_clusters);
  visit("labels", model.labels, Shape{}.below(model.n_clusters));
  visit.report("linkage_matrix", model.linkage_matrix, {n - 1, 4});
  visit("n_connected_components", model.n_connected_components);
  visit("linkage", model.linkage, kLinkageWords);
  visit("distance_threshold", model.distance_threshold);
  const Index n_features = describe_index(model.index, n, visit);
  return summary<T>("AgglomerativeModel", "AgglomerativeClustering", n_features);
}

LOWDIM_INSTANTIATE_DESCRIPTION(AgglomerativeModel);
LOWDIM_INSTANTIATE(linkage);
LOWDIM_INSTANTIATE(agglomerative_clustering);
LOWDIM_INSTANTIATE_PREDICT(AgglomerativeModel);

}  // namespace lowdim
