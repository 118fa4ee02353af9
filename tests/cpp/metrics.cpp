#include <span>
#include <sstream>
#include <thread>
#include <vector>

#include "support.hpp"

namespace lowdim::test {
namespace {

TEST_CASE("Gower's distance skips gaps, and a saved model keeps the ranges of all its rows") {
  Matrix<double> x(4, 3), query(1, 3);
  x << 0, 1, 0, 2, 1, 0, 8, 2, NAN, 4, 3, 1;
  query << 16, 1, 0;
  const Metric metric{.kind = MetricKind::gower, .categorical = {1}, .asymmetric = {2}};
  const Matrix<double> distances = pairwise_distances(x, metric);
  CHECK(distances(0, 1) == 0.25 / 2);
  CHECK(distances(0, 2) == 1);
  CHECK(distances(0, 3) == 2.5 / 3);
  const Matrix<double> across = pairwise_distances(query, x, metric);
  CHECK(across(0, 0) == 1);

  std::stringstream file;
  save(classical_mds(x, {.n_components = 1, .metric = metric, .n_landmarks = 3}), file);
  const auto given = classical_mds(
      distances, {.n_components = 1, .metric = {MetricKind::precomputed}, .n_landmarks = 3});
  CHECK(largest_difference(transform(load<ClassicalMdsModel<double>>(file), query),
                           transform(given, across)) < 1e-12);
}

TEST_CASE("functions serve as metric, kernel and affinity, on the calling thread") {
  const Matrix<float> x = random_points<float>(200, 3, 1), fresh = random_points<float>(90, 3, 2);
  const auto length = [caller = std::this_thread::get_id()](std::span<const double> a,
                                                            std::span<const double> b) {
    if (std::this_thread::get_id() != caller) throw Error("called on another thread");
    return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
  };
  const Kernel bell{.kind = KernelKind::function, .function = [&](auto a, auto b) {
                      return std::exp(-std::pow(length(a, b), 2));
                    }};
  const Context context{.threads = 4};
  const auto agree = [&](const auto& own, const auto& named) {
    return largest_difference(transform(own, fresh, context), transform(named, fresh)) < 1e-3;
  };
  const auto model = classical_mds(
      x, {.metric = {.kind = MetricKind::function, .function = length}, .n_landmarks = 80},
      context);
  CHECK(agree(model, classical_mds(x, {.n_landmarks = 80})));
  CHECK(agree(kernel_pca(x, {.n_components = 2, .kernel = bell}, context),
              kernel_pca(x, {.n_components = 2, .kernel = {.gamma = 1}})));
  CHECK(agree(spectral_embedding(x, {.affinity = AffinityKind::kernel, .kernel = bell}, context),
              spectral_embedding(x, {.affinity = AffinityKind::gaussian, .gamma = 1})));
  std::stringstream file;
  CHECK_THROWS_WITH(save(model, file), doctest::Contains("is a function"));
}

TEST_CASE("a metric refuses a field that its kind does not read") {
  const Matrix<double> x = random_points<double>(5, 2, 1);
  CHECK_THROWS_AS(classical_mds(x, {.metric = {.weights = {1, 2}}}), InvalidArgument);
  CHECK_THROWS_AS(knn(x, 1, {.metric = {MetricKind::function}}), InvalidArgument);
}

TEST_CASE("square_form lists the upper triangle row by row") {
  const std::vector<double> condensed = {1, 2, 3, 4, 5, 6};
  Matrix<double> square(4, 4);
  square << 0, 1, 2, 3, 1, 0, 4, 5, 2, 4, 0, 6, 3, 5, 6, 0;
  CHECK(square_form<double>(condensed) == square);
}

}  // namespace
}  // namespace lowdim::test
