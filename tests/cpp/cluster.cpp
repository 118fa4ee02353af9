#include "support.hpp"

namespace lowdim::test {
namespace {

TEST_CASE_TEMPLATE("every clustering finds three far groups", T, float, double) {
  Matrix<T> x = random_points<T>(90, 27, 0, 0.7);
  for (Index i = 0; i < x.rows(); ++i) x(i, i % 3) += 40;
  const auto check = [&](const auto& model) {
    const std::vector<Index> labels = predict(model, x);
    CHECK(labels[0] + labels[1] + labels[2] == 3);
    CHECK(labels[0] != labels[1]);
    for (Index i = 3; i < x.rows(); ++i) CHECK(labels[i] == labels[i % 3]);
  };
  check(kmeans<T>(x, {.n_clusters = 3}));
  check(kmeans<T>(x, {.n_clusters = 3, .metric = KMeansMetric::cosine, .size_weighted = true}));
  check(mini_batch_kmeans(x, {.n_clusters = 3}));
  check(partial_fit(MiniBatchKMeansModel<T>(), Eigen::MatrixX<T>(x), {.n_clusters = 3}));
  check(leiden(x, {.resolution = 0.2}));
  check(gaussian_mixture<T>(x, {.n_components = 3}));
  check(affinity_propagation<T>(x, {.damping = 0.8}));
  check(mean_shift<T>(x, {.bandwidth = 5, .kernel = ShiftKernel::gaussian}));
  check(dbscan<T>(x, {.eps = 9}));
  check(hdbscan<T>(x, {.min_cluster_size = 10}));
  check(recluster(hdbscan<T>(x), {.min_cluster_size = 20}));
  for (const Linkage method : {Linkage::ward, Linkage::single, Linkage::average}) {
    check(agglomerative_clustering<T>(x, {.n_clusters = 3, .linkage = method}));
  }
  check(isodata<T>(x, {.n_clusters = 3}));
  check(kernel_kmeans<T>(x, {.n_clusters = 3}));
  check(spectral_clustering<T>(x, {.n_clusters = {}, .gamma = 0.01}));
  check(spectral_clustering<T>(x, {.n_clusters = 3, .gamma = 0.01, .n_landmarks = 20}));
  CHECK(find_duplicates<T>(x, {.tolerance = 9}).kept == std::vector<Index>{0, 1, 2});
  const OutlierModel<T> fences = outlier_detector<T>(x, {.method = OutlierMethod::cluster});
  CHECK(outlier_scores(fences, Matrix<T>(Matrix<T>::Zero(1, 27)))(0) > 10 * fences.threshold);
  CHECK(gap_statistic<T>(x, {.max_clusters = 4, .n_references = 8}).n_clusters == 3);
}

TEST_CASE_TEMPLATE("the searches by cells and by the screen agree with all distances", T, float,
                   double) {
  for (const Index columns : {2, 4, 20}) {
    // Whole numbers give ties, copies, and distances that any kernel computes exactly.
    Matrix<T> x = (3 * random_points<T>(333, columns, 0)).array().round();
    for (Index i = 0; i < x.rows(); ++i) x(i, 0) += static_cast<T>(i % 3 * 30);
    const Matrix<double> wide = x.template cast<double>(), distances = all_distances(wide);
    const Metric given{MetricKind::precomputed};
    const double eps = 0.6 * static_cast<double>(columns) + 0.01;
    CHECK(dbscan<T>(x, {.eps = eps}).labels ==
          dbscan<double>(distances, {.eps = eps, .metric = given}).labels);
    CHECK(hdbscan<T>(x).labels == hdbscan<double>(distances, {.metric = given}).labels);
    const Matrix<double> ward = linkage<T>(x, {.method = Linkage::ward});
    const double scatter = (wide.rowwise() - wide.colwise().mean()).squaredNorm();
    CHECK(std::abs(ward.col(2).squaredNorm() / 2 - scatter) < 1e-12 * scatter);
  }
}

TEST_CASE_TEMPLATE("the silhouette from tiles is that of all the distances", T, float, double) {
  const Matrix<T> x = random_points<T>(531, 7, 0), distances = all_distances(x).template cast<T>();
  std::vector<int> labels(x.rows());
  for (Index i = 0; i < x.rows(); ++i) labels[i] = static_cast<int>(i * i % 23) - 1;
  const Vector<double> given = silhouette_samples(distances, labels, {{MetricKind::precomputed}});
  CHECK((silhouette_samples(x, labels) - given).cwiseAbs().maxCoeff() <
        1e3 * kEpsilon<double> + kEpsilon<T>);
}

TEST_CASE("two triangles with an edge between them") {
  Eigen::MatrixXd graph = -Eigen::MatrixXd::Identity(6, 6);
  graph.topLeftCorner(3, 3).array() += 1;
  graph.bottomRightCorner(3, 3).array() += 1;
  graph(2, 3) = graph(3, 2) = 1;
  const auto model = leiden(graph, {.affinity = LeidenAffinity::precomputed});
  CHECK(model.labels == std::vector<Index>{0, 0, 0, 1, 1, 1});
  CHECK(modularity(graph, model.labels) == doctest::Approx(5.0 / 14));
  CHECK(normalized_cut(graph, model.labels) == doctest::Approx(2.0 / 7));
  CHECK(ratio_cut(graph, model.labels) == doctest::Approx(2.0 / 3));
}

TEST_CASE_TEMPLATE("the distances to many centres are right", T, float, double) {
  const Matrix<T> x = random_points<T>(53, 7, 0);
  const KMeansModel<T> model{x, {}};
  CHECK(largest_difference(transform(model, x), all_distances(x)) < 20 * kEpsilon<T>);
}

TEST_CASE("a function gives the starts of k-means, and the best is kept") {
  Matrix<double> x = random_points<double>(90, 3, 0);
  for (Index i = 0; i < x.rows(); ++i) x(i, i % 3) += 40;
  std::vector<std::uint64_t> seeds;
  KMeansOptions options{.n_clusters = 3, .n_init = 4};
  options.init = [&](Index k, std::uint64_t seed) {
    seeds.push_back(seed);
    return Matrix<double>(x.middleRows(seeds.size() == 1 ? 1 : 0, k));
  };
  CHECK(kmeans<double>(x, options).labels[1] == 0);
  CHECK(seeds == std::vector<std::uint64_t>{0, 1, 2, 3});
  options.init = [](Index, std::uint64_t) { return Matrix<double>(); };
  CHECK_THROWS_AS(kmeans<double>(x, options), InvalidArgument);
}

}  // namespace
}  // namespace lowdim::test
