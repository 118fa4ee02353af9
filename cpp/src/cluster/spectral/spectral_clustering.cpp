// Spectral clustering (von Luxburg, 2007), which clusters the rows of the lowest eigenvectors of a
// graph's Laplacian.
//
// Connected components are clusters, so the graph is not joined as it is for an embedding. Each
// component is solved alone and the spectra are merged, so that no solver has to find a repeated
// zero. With landmarks, the Gaussian affinities are completed from a few columns (Fowlkes and
// others, 2004), and no n x n matrix is needed.

#include "lowdim/cluster/spectral_clustering.hpp"

#include "cluster/spectral/component_spectra.hpp"
#include "cluster/spectral/spectral_labels.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "graph/description_parts.hpp"
#include "graph/neighborhood.hpp"
#include "graph/spectral/affinities.hpp"
#include "kernels/description_parts.hpp"
#include "linalg/eigen/description_parts.hpp"
#include "neighbors/tied_neighbors.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {
namespace {

using namespace detail;

// The rows that are clustered: of unit length for the symmetric Laplacian.
template <Real T>
Matrix<double> clustered_rows(const Matrix<T>& embedding, LaplacianKind kind) {
  Matrix<double> points = embedding.template cast<double>();
  for (Index i = 0; i < points.rows() && kind == LaplacianKind::symmetric; ++i)
    points.row(i).stableNormalize();
  return points;
}

// How many eigenpairs are needed, of at most `most`.
Index pairs_needed(const SpectralClusteringOptions& options, Index most) {
  return std::min(most, std::max(options.n_components.value_or(1),
                                 options.n_clusters.value_or(options.max_clusters + 1)));
}

Index count_by_eigengap(const Vector<double>& values, Index max_clusters) {
  Index best = 1;
  for (Index k = 2; k < values.size() && k <= max_clusters; ++k) {
    if (values(k) - values(k - 1) > values(best) - values(best - 1)) best = k;
  }
  return best;
}

// The connected components beyond the first `kept` follow their nearest rows in those.
template <Real T>
void attach_small_components(SpectralClusteringModel<T>& model, const Samples<T>& x,
                             const std::vector<std::vector<Index>>& components, Index kept,
                             const Context& context) {
  std::vector<Index> sides[2], numbers(x.rows());
  for (Index p = 0; p < std::ssize(components); ++p) {
    for (const Index i : components[p]) {
      sides[p >= kept].push_back(i);
      model.labels[i] = p < kept ? p : -1;
      numbers[i] = p;
    }
  }
  const NeighborIndex<T>& index = model.graph.index;
  const Metric metric = index.empty() ? Metric{MetricKind::precomputed} : index.metric();
  const bool placed = metric.kind != MetricKind::precomputed;
  warn(context, WarningKind::disconnected_graph,
       describe_components("The graph of affinities", numbers), " The largest ", kept,
       " are the clusters, and the rows of the others ",
       placed ? "join their nearest" : "have the label -1",
       ". Raise n_clusters, or link more rows: raise n_neighbors or radius, or lower gamma.");
  if (!placed) return;
  const Neighbors<T> nearest =
      settled_nearest_one(select_rows(x, sides[0]), select_rows(x, sides[1]), metric, context);
  for (Index e = 0; e < std::ssize(sides[1]); ++e) {
    const Index host = sides[0][nearest.indices(e, 0)];
    model.labels[sides[1][e]] = model.labels[host];
    model.embedding.row(sides[1][e]) = model.embedding.row(host);
  }
}

template <Real T>
void fit_on_graph(SpectralClusteringModel<T>& model, const Samples<T>& x,
                  const SpectralClusteringOptions& options, const Context& context) {
  const Index n = x.rows();
  if (options.affinity <= AffinityKind::mutual && !options.radius) {
    require_in_range("n_neighbors, which counts the point itself,", options.n_neighbors, 2, n,
                     message("n_samples = ", n));
  }
  const Affinity affinity{options.affinity,
                          {options.n_neighbors - 1, options.radius, options.metric,
                           Disconnected::connect, options.approximate},
                          EdgeWeights::connectivity,
                          options.gamma,
                          options.kernel};
  model.graph = build_affinities(x, affinity, context, Joining::none);
  const auto components = connected_component_members(model.graph.matrix, context);
  if (std::ssize(components) == n) {
    fail<DisconnectedGraph>(
        "The graph has no edges: every affinity between two points is zero. Lower gamma, or raise "
        "radius.");
  }
  const Index zeros =
      std::min(std::ssize(components), options.n_clusters.value_or(options.max_clusters));
  const bool by_components = zeros < std::ssize(components) ||
                             zeros == options.n_clusters.value_or(std::max<Index>(2, zeros));
  const MergedSpectrum spectrum = merged_spectrum(
      model.graph, {components.begin(), components.begin() + zeros},
      by_components ? zeros : pairs_needed(options, n),
      options.laplacian != LaplacianKind::unnormalized,
      {.method = options.eigen_solver, .tolerance = options.tolerance, .seed = options.seed},
      context);
  const Index k =
      by_components
          ? zeros
          : options.n_clusters.value_or(count_by_eigengap(spectrum.values, options.max_clusters));
  const Index width = by_components ? zeros : std::max(zeros, options.n_components.value_or(k));
  model.eigenvalues = spectrum.values;
  model.embedding = finite_coordinates<T>(spectrum.columns.topRows(width).transpose());
  model.labels =
      spectral_labels(clustered_rows(model.embedding, model.laplacian), k, zeros, options, context);
  if (zeros < std::ssize(components)) attach_small_components(model, x, components, zeros, context);
}

// Each row of the products ends with its degree.
template <Real T>
Matrix<T> over_degrees(const Matrix<double>& products, double least_degree) {
  const Index width = products.rows() - 1;
  Matrix<double> places = products.topRows(width).transpose();
  for (Index i = 0; i < places.rows(); ++i)
    places.row(i) /= std::max(products(width, i), least_degree);
  return finite_coordinates<T>(places);
}

// With the affinities as F F', the eigenvectors come from the SVD of F over the roots of the
// degrees.
template <Real T>
void fit_on_landmarks(SpectralClusteringModel<T>& model, const Samples<T>& x, Index landmarks,
                      const SpectralClusteringOptions& options, const Context& context) {
  if (options.affinity != AffinityKind::gaussian ||
      options.laplacian == LaplacianKind::unnormalized ||
      options.metric.kind != MetricKind::euclidean) {
    fail("n_landmarks needs the affinity 'rbf', the Euclidean metric and a normalised laplacian.");
  }
  const Index n = x.rows(), count = pairs_needed(options, n);
  require_in_range("n_landmarks", landmarks, count, PTRDIFF_MAX);
  auto [map, features] = nystroem_features(x,
                                           {.n_components = std::min(landmarks, n),
                                            .kernel = {KernelKind::gaussian, options.gamma},
                                            .sampling = Sampling::pivoted,
                                            .seed = options.seed},
                                           context);
  const Index m = features.cols(), found = std::min(count, m);
  const Matrix<double> totals =
      column_moments<T>(features, context).mean.transpose() * static_cast<double>(n);
  const Matrix<double> degrees =
      projected_columns<T>(features, {}, totals, Precision::full, context);
  // No point has any affinity but that to itself, within the rounding of float.
  if (!(degrees.maxCoeff() > 1 + 1e-6)) {
    fail<DisconnectedGraph>(
        "The graph has no edges: every affinity between two points is zero. Lower gamma.");
  }
  // A true degree includes the point's affinity of 1 to itself.
  model.least_degree = 1;
  Vector<double> roots(n);
  for (Index i = 0; i < n; ++i)
    features.row(i) /=
        static_cast<T>(roots(i) = std::sqrt(std::max(degrees(0, i), model.least_degree)));
  const Axes axes =
      principal_axes(make_table<T>(features, Centring::none, context), found,
                     {.seed = options.seed, .eigen_solver = options.eigen_solver}, context);
  model.eigenvalues = Vector<double>::Ones(count);
  model.eigenvalues.head(found) = (1 - axes.squares.array()).max(0);
  const Index k = options.n_clusters.value_or(
                  count_by_eigengap(model.eigenvalues, options.max_clusters)),
              width = options.n_components.value_or(k);
  model.projection.setZero(width + 1, m);
  for (Index c = 0; c < std::min(width, found); ++c) {
    // The largest square is about 1, so a lesser one is mostly rounding.
    if (axes.squares(c) > 1e-10)
      model.projection.row(c) = axes.vectors.row(c) / std::sqrt(axes.squares(c));
  }
  model.projection.row(width) = totals;
  model.embedding = over_degrees<T>(
      projected_columns<T>(features, {}, model.projection, Precision::full, context) *
          roots.asDiagonal(),
      model.least_degree);
  model.nystroem = std::move(map);
  model.labels =
      spectral_labels(clustered_rows(model.embedding, model.laplacian), k, 1, options, context);
}

template <Real T>
void judge_spectral_clusters(const SpectralClusteringModel<T>& model, const Samples<T>& x,
                             const SpectralClusteringOptions& options, const Context& context) {
  if (options.n_clusters == 1) return;
  const KernelReferences<T>& landmarks = model.nystroem.references;
  if (options.n_landmarks
          ? warn_if_kernel_misfits(x, landmarks.rows, landmarks.kernel, context, kLeastAffinity)
          : warn_if_affinity_misfits(x, model.graph.affinity, context)) {
    return;
  }
  // The eigengap may well find a single cluster.
  if (!options.n_clusters && std::ranges::max(model.labels) == 0) return;
  warn_if_one_cluster(model.labels,
                      options.affinity == AffinityKind::gaussian
                          ? "The Gaussian is probably so narrow that it cuts off single rows. "
                            "Lower gamma, or use affinity = 'nearest_neighbors'."
                          : "A few rows are barely linked to the others. Remove them, or raise "
                            "n_neighbors, radius or n_clusters.",
                      context);
}

}  // namespace

template <class T>
SpectralClusteringModel<T> spectral_clustering(const Samples<T>& x,
                                               const SpectralClusteringOptions& options,
                                               const Context& context) {
  const Index n = x.rows();
  if (n < 2) fail("X has n_samples = ", n, ", but a graph needs at least 2.");
  require_in_range("n_clusters", options.n_clusters.value_or(1), 1, n, message("n_samples = ", n));
  require_in_range("max_clusters", options.max_clusters, 1, PTRDIFF_MAX / 2);
  require_in_range("n_components", options.n_components.value_or(1), 1, n,
                   message("n_samples = ", n));
  require_in_range("n_init", options.n_init, 1, PTRDIFF_MAX);
  require_below_one("eigen_tol", options.tolerance);
  if (options.n_components && options.assign_labels != LabelRule::kmeans)
    fail("n_components needs assign_labels = 'kmeans'. Set that, or leave n_components out.");
  SpectralClusteringModel<T> model;
  model.laplacian = options.laplacian;
  const Context inner = without_degeneracy_warnings(context);
  if (options.n_landmarks) {
    fit_on_landmarks(model, x, *options.n_landmarks, options, inner);
  } else {
    fit_on_graph(model, x, options, inner);
  }
  judge_spectral_clusters(model, x, options, context);
  return model;
}

template <class T>
std::vector<Index> predict(const SpectralClusteringModel<T>& model,
                           const std::type_identity_t<Samples<T>>& x, const Context& context) {
  const Index width = model.embedding.cols();
  require_consistent(model);
  Matrix<T> places;
  if (model.projection.size() > 0) {
    const Matrix<T> features = transform(model.nystroem, x, context);
    places = over_degrees<T>(
        projected_columns<T>(features, {}, model.projection, Precision::full, context),
        model.least_degree);
  } else {
    const Vector<double> values = model.eigenvalues.head(width), no_gains;
    places = extend_eigenvectors<T>(
        model.graph,
        {model.embedding, values, model.laplacian != LaplacianKind::unnormalized, no_gains}, x,
        context);
  }
  const Neighbors<double> nearest =
      knn<double>(clustered_rows(model.embedding, model.laplacian),
                  clustered_rows(places, model.laplacian), 1, {}, context);
  std::vector<Index> labels(places.rows());
  for (Index i = 0; i < places.rows(); ++i) labels[i] = model.labels[nearest.indices(i, 0)];
  return labels;
}

void detail::describe(SpectralClusteringOptions& options, Description& visit) {
  visit("n_clusters", options.n_clusters);
  visit("max_clusters", options.max_clusters);
  visit("n_components", options.n_components);
  visit("affinity", options.affinity, kAffinityWords);
  visit("gamma", options.gamma);
  visit("n_neighbors", options.n_neighbors);
  visit("radius", options.radius);
  describe(options.metric, visit);
  visit("approximate", options.approximate);
  visit("laplacian", options.laplacian, kLaplacianWords);
  visit("assign_labels", options.assign_labels, "kmeans signs discretize cluster_qr");
  visit("n_init", options.n_init);
  visit("n_landmarks", options.n_landmarks);
  visit("tol", options.tolerance);
  visit("seed", options.seed);
  visit("eigen_solver", options.eigen_solver, kEigenMethodWords);
  describe_affinity_kernel(options.kernel, visit);
}

template <class T>
ModelSummary detail::describe(SpectralClusteringModel<T>& model, Description& visit) {
  const Index n = model.embedding.rows(), k = model.embedding.cols();
  const bool exact = model.projection.size() == 0;
  Affinity& affinity = model.graph.affinity;
  visit("labels", model.labels, Shape{n}.below(n));
  visit("embedding", model.embedding);
  visit("eigenvalues", model.eigenvalues);
  visit("laplacian", model.laplacian, kLaplacianWords);
  visit("affinity", affinity.kind, kAffinityWords);
  describe_neighborhood(affinity.neighborhood, visit);
  visit("graph_gamma", affinity.gamma);
  describe_affinity_kernel(affinity.kernel, visit);
  visit("matrix", model.graph.matrix, Shape{n, n}.or_empty(!exact));
  const bool searches = exact && affinity.kind != AffinityKind::precomputed;
  const Index d = describe_index(model.graph.index, n, visit, searches);
  describe(model.nystroem, visit);
  visit("projection", model.projection,
        Shape{k + 1, model.nystroem.normalization.cols()}.or_empty());
  visit("least_degree", model.least_degree);
  visit.require(k > 0 && model.eigenvalues.size() >= k, "eigenvalues");
  return summary<T>("SpectralClusteringModel", "SpectralClustering",
                    exact ? d : model.nystroem.references.columns);
}

LOWDIM_INSTANTIATE_DESCRIPTION(SpectralClusteringModel);
LOWDIM_INSTANTIATE(spectral_clustering);
LOWDIM_INSTANTIATE_PREDICT(SpectralClusteringModel);

}  // namespace lowdim
