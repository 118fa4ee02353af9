// HDBSCAN (Campello, Moulavi and Sander, 2013): the single linkage under mutual reachability
// (hierarchy/spanning_tree.cpp), condensed to its stable clusters (condensed_tree.cpp).

#include "lowdim/cluster/hdbscan.hpp"

#include <cmath>

#include "cluster/density/cluster_centers.hpp"
#include "cluster/density/noise.hpp"
#include "cluster/hierarchy/merges.hpp"
#include "cluster/hierarchy/spanning_tree.hpp"
#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {
namespace {

using namespace detail;

constexpr Index kNoise = -1, kInfiniteRow = -2, kMissingRow = -3;

// The label of each row that is left out, and kNoise for the others.
template <Real T>
std::vector<Index> mark_unusable(const Samples<T>& x, const Metric& metric,
                                 const Context& context) {
  if (x.is_sparse()) require_structure("X", x.sparse(), true);
  std::vector<Index> marks(x.rows(), kNoise);
  if (metric.kind == MetricKind::precomputed || marks.empty()) return marks;
  const bool takes_gaps = entries_for(metric) == Entries::observed;
  parallel_for(context, {x.rows(), chunk_for(stored_entries(x) / x.rows())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (const T value : stored_values(x, i, i + 1)) {
        if (std::isfinite(value) || (takes_gaps && std::isnan(value))) continue;
        marks[i] = std::min(marks[i], std::isnan(value) ? kMissingRow : kInfiniteRow);
      }
    }
  });
  return marks;
}

Index count_usable(const std::vector<Index>& labels) {
  return std::ranges::count_if(labels, [](Index label) { return label >= kNoise; });
}

template <Real T>
Samples<T> usable_rows(const Samples<T>& x, const std::vector<Index>& marks) {
  if (count_usable(marks) == x.rows()) return x;
  std::vector<Index> rows = index_range(x.rows());
  std::erase_if(rows, [&](Index i) { return marks[i] < kNoise; });
  return select_rows(x, rows);
}

// From a value for each usable row to one for each row. left_out(label) gives the others.
template <class Value, class LeftOut>
std::vector<Value> spread(std::vector<Value> values, const std::vector<Index>& marks,
                          LeftOut left_out) {
  if (values.size() == marks.size()) return values;
  require_fitted(count_usable(marks) == std::ssize(values));
  std::vector<Value> all;
  all.reserve(marks.size());
  for (Index next = 0; const Index mark : marks) {
    all.push_back(mark < kNoise ? left_out(mark) : values[next++]);
  }
  return all;
}

// Finds the nearest fitted row that is in a cluster.
class NearestMember final : public Collector {
 public:
  NearestMember(Index queries, std::span<const Index> labels)
      : Collector(queries, INFINITY), nearest(queries, -1), labels_(labels) {}

  std::vector<Index> nearest;

 private:
  void keep(Index query, Index point, double reduced) override {
    if (labels_[point] < 0 || reduced > bound(query)) return;
    if (reduced == bound(query) && point > nearest[query]) return;
    nearest[query] = point;
    set_bound(query, reduced);
  }

  std::span<const Index> labels_;
};

template <Real T>
std::vector<Index> without_noise(std::vector<Index> labels, const Finder<T>& finder,
                                 const Points<T>& points, const std::vector<Index>& fitted_labels,
                                 const Context& context) {
  std::vector<Index> noise = index_range(points.size());
  std::erase_if(noise, [&](Index i) { return labels[i] != kNoise; });
  if (noise.empty() || std::ranges::max(fitted_labels) < 0) return labels;
  NearestMember members(std::ssize(noise), fitted_labels);
  finder.search().collect(finder.space().select(points, noise, context), members, context);
  for (Index at = 0; at < std::ssize(noise); ++at) {
    if (members.nearest[at] >= 0) labels[noise[at]] = fitted_labels[members.nearest[at]];
  }
  return labels;
}

void require_selection(const HdbscanOptions& options, const Metric& metric) {
  require_in_range("min_cluster_size", options.min_cluster_size, 2, PTRDIFF_MAX);
  require_in_range("max_cluster_size", options.max_cluster_size.value_or(1), 1, PTRDIFF_MAX);
  require_not_negative("cluster_selection_epsilon", options.cluster_selection_epsilon);
  if (options.store_centers != StoredCenters::none && metric.kind == MetricKind::precomputed) {
    fail("store_centers needs the rows themselves, and metric is 'precomputed'. Leave it unset.");
  }
}

void judge_hdbscan(const DensityClusters& clusters, const Context& context) {
  const auto advice = [&]() -> std::string {
    return clusters.reaches.empty()
               ? "No two dense groups have min_cluster_size rows each. Lower min_cluster_size or "
                 "min_samples, or set allow_single_cluster=True if X may be one group."
               : "Lower min_samples, reduce many columns by UMAP or PCA first, or set "
                 "cluster_all=True to give them the nearest cluster.";
  };
  if (warn_if_mostly_noise(clusters.labels, 0.5, advice, context)) return;
  warn_if_one_cluster(clusters.labels,
                      "If X has finer groups, set cluster_selection_method='leaf' or "
                      "max_cluster_size, or standardise the columns.",
                      context);
}

// Completes a model that has its tree, and whose labels mark the rows that were left out.
template <Real T>
void choose_clusters(HdbscanModel<T>& model, const HdbscanOptions& options,
                     const Context& context) {
  const Finder<T>& finder = Finder<T>::of(model.index);
  DensityClusters clusters = density_clusters(model.linkage_matrix, options, context);
  const StoredCenters centers = options.store_centers;
  model.centroids = model.medoids = Matrix<T>();
  if (centers == StoredCenters::centroid || centers == StoredCenters::both) {
    model.centroids = weighted_centroids(finder.samples(), clusters);
  }
  if (centers == StoredCenters::medoid || centers == StoredCenters::both) {
    model.medoids = weighted_medoids(finder.samples(), finder.space(), clusters, context);
  }
  model.min_cluster_size = options.min_cluster_size;
  model.cluster_all = options.cluster_all;
  if (options.cluster_all) {
    clusters.labels =
        without_noise(clusters.labels, finder, finder.space().points(), clusters.labels, context);
  }
  judge_hdbscan(clusters, context);
  const std::vector<Index> marks = std::move(model.labels);
  model.labels = spread(std::move(clusters.labels), marks, std::identity());
  model.probabilities = spread(std::move(clusters.probabilities), marks, [](Index) { return 0.0; });
  model.outlier_scores =
      spread(std::move(clusters.outlier_scores), marks, [](Index) { return 1.0; });
  model.cluster_reaches = std::move(clusters.reaches);
}

template <Real T>
void require_tree(const HdbscanModel<T>& model) {
  require_consistent(model);
  require_fitted(model.linkage_matrix.rows() + 1 == std::ssize(model.core_distances));
  require_linkage(model.linkage_matrix);
}

// A new row joins the cluster that it reaches most cheaply, among those that exist at that height.
template <Real T>
Index joined_cluster(const HdbscanModel<T>& model, const std::vector<Index>& labels,
                     const Index* nearest, const T* distances, Index k) {
  if (distances[0] == 0) return labels[nearest[0]];
  const double core = model.min_samples > 1 ? distances[model.min_samples - 2] : 0;
  Index label = kNoise;
  double least = INFINITY;
  for (Index place = 0; place < k && std::isfinite(distances[place]); ++place) {
    const Index row = nearest[place], cluster = labels[row];
    if (cluster < 0) continue;
    require_fitted(cluster < std::ssize(model.cluster_reaches));
    const double height =
        std::max({core, model.core_distances[row], distances[place] / model.alpha});
    if (height >= least || height >= model.cluster_reaches[cluster]) continue;
    least = height;
    label = cluster;
  }
  return label;
}

}  // namespace

template <class T>
HdbscanModel<T> hdbscan(const Samples<T>& x, const HdbscanOptions& options,
                        const Context& context) {
  require_selection(options, options.metric);
  require_positive("alpha", options.alpha);
  require_in_range("min_samples", options.min_samples.value_or(1), 1, PTRDIFF_MAX);
  HdbscanModel<T> model;
  model.min_samples = options.min_samples.value_or(options.min_cluster_size);
  model.alpha = options.alpha;
  model.labels = mark_unusable(x, options.metric, context);
  // With too few rows left, the entry at fault is the better message.
  const Samples<T> rows = count_usable(model.labels) < 2 ? x : usable_rows(x, model.labels);
  model.index = index_for_hierarchy(rows, options.metric, context);
  if (model.min_samples > rows.rows()) {
    fail("min_samples (", model.min_samples, ") must be at most the number of rows, ", rows.rows(),
         ". Lower it; by default it is min_cluster_size.");
  }
  auto [linkage, cores] =
      reachability_tree(Finder<T>::of(model.index), model.min_samples, model.alpha, context);
  model.linkage_matrix = std::move(linkage);
  model.core_distances = std::move(cores);
  choose_clusters(model, options, context);
  model.index = for_queries_only(model.index);
  return model;
}

template <class T>
HdbscanModel<T> recluster(const HdbscanModel<T>& model, const HdbscanOptions& options,
                          const Context& context) {
  require_tree(model);
  require_selection(options, model.index.metric());
  if (options.cluster_all && model.index.metric().kind == MetricKind::precomputed) {
    fail("cluster_all needs the precomputed distances, which a model does not keep. Fit it again.");
  }
  HdbscanModel<T> result = model;
  choose_clusters(result, options, context);
  return result;
}

template <class T>
std::vector<Index> dbscan_clustering(const HdbscanModel<T>& model, double cut_distance,
                                     Index min_cluster_size) {
  require_tree(model);
  require_between("cut_distance", cut_distance, 0, INFINITY);
  require_in_range("min_cluster_size", min_cluster_size, 1, PTRDIFF_MAX);
  const Matrix<double>& tree = model.linkage_matrix;
  const Index n = tree.rows() + 1;
  Index merges = 0;
  while (merges < n - 1 && tree(merges, kHeightColumn) < cut_distance) ++merges;
  std::vector<Index> labels = nodes_after(tree, merges);
  for (Index& node : labels) {
    const auto size = node < n ? 1 : static_cast<Index>(tree(node - n, kSizeColumn));
    if (size < min_cluster_size) node = kNoise;
  }
  number_by_first_row(labels);
  return spread(std::move(labels), model.labels, std::identity());
}

template <class T>
std::vector<Index> predict(const HdbscanModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                           const Context& context) {
  require_consistent(model);
  const Finder<T>& finder = Finder<T>::of(model.index);
  const Index n = finder.samples().rows(), k = std::min(n, 2 * model.min_samples);
  std::vector<Index> marks = mark_unusable(x, finder.options().metric, context);
  if (x.rows() > 0 && count_usable(marks) == 0) {
    require_columns("X", x.cols(), finder.samples().cols(), "feature");
    return marks;
  }
  std::vector<Index> usable;
  if (std::ssize(model.labels) != n) {
    std::ranges::copy_if(model.labels, std::back_inserter(usable),
                         [](Index c) { return c >= kNoise; });
    require_fitted(std::ssize(usable) == n);
  }
  const std::vector<Index>& fitted = usable.empty() ? model.labels : usable;

  const Samples<T> rows = usable_rows(x, marks);
  const Points<T> points = finder.space().prepare(rows, context, "X");
  std::vector<Index> labels(rows.rows());
  // The lists of a slice take about 130 MB.
  const Index slice = ceil_div(Index{1} << 22, k);
  for (Index first = 0; first < rows.rows(); first += slice) {
    const Index count = std::min(slice, rows.rows() - first);
    Neighbors<T> found{Matrix<Index>(count, k), Matrix<T>(count, k)};
    finder.search().nearest(count == rows.rows()
                                ? points
                                : finder.space().select(points, index_range(count, first), context),
                            found, context);
    parallel_for(context, {count, chunk_for(8 * k)}, [&](Chunk part) {
      for (Index i = part.begin; i < part.end; ++i) {
        labels[first + i] =
            joined_cluster(model, fitted, &found.indices(i, 0), &found.distances(i, 0), k);
      }
    });
  }
  if (model.cluster_all) labels = without_noise(std::move(labels), finder, points, fitted, context);
  return spread(std::move(labels), marks, std::identity());
}

void detail::describe(HdbscanOptions& options, Description& visit) {
  visit("min_cluster_size", options.min_cluster_size);
  visit("min_samples", options.min_samples);
  describe(options.metric, visit);
  visit("alpha", options.alpha);
  visit("cluster_selection_method", options.cluster_selection, "eom leaf");
  visit("cluster_selection_epsilon", options.cluster_selection_epsilon);
  visit("max_cluster_size", options.max_cluster_size);
  visit("allow_single_cluster", options.allow_single_cluster);
  visit("store_centers", options.store_centers, "none centroid medoid both");
  visit("cluster_all", options.cluster_all);
}

template <class T>
ModelSummary detail::describe(HdbscanModel<T>& model, Description& visit) {
  const Index n = std::ssize(model.core_distances), all = std::ssize(model.labels);
  const Index clusters = std::ssize(model.cluster_reaches);
  const Index n_features = describe_index(model.index, n, visit);
  visit("core_distances", model.core_distances);
  visit("cluster_reaches", model.cluster_reaches, Shape{}.or_empty());
  visit("labels", model.labels, Shape{}.below(clusters, kMissingRow));
  visit.report("probabilities", model.probabilities, {all});
  visit.report("outlier_scores", model.outlier_scores, {all});
  visit.report("centroids", model.centroids, Shape{clusters, n_features}.or_empty());
  visit.report("medoids", model.medoids, Shape{clusters, n_features}.or_empty());
  visit.report("linkage_matrix", model.linkage_matrix, {n - 1, 4});
  visit("min_cluster_size", model.min_cluster_size);
  visit("min_samples", model.min_samples);
  visit("alpha", model.alpha);
  visit("cluster_all", model.cluster_all);
  visit.require(model.min_samples >= 1 && model.min_samples <= n, "min_samples");
  return summary<T>("HdbscanModel", "HDBSCAN", n_features);
}

LOWDIM_INSTANTIATE_DESCRIPTION(HdbscanModel);
LOWDIM_INSTANTIATE(hdbscan);
LOWDIM_INSTANTIATE(recluster);
LOWDIM_INSTANTIATE(dbscan_clustering);
LOWDIM_INSTANTIATE_PREDICT(HdbscanModel);

}  // namespace lowdim
