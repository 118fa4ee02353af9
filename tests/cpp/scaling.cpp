#include "support.hpp"

namespace lowdim::test {
namespace {

TEST_CASE_TEMPLATE("one step of MDS is the Guttman transform", T, float, double) {
  constexpr Index kPoints = 37;
  const Matrix<T> targets = all_distances(random_points<T>(kPoints, 6, 0)).template cast<T>();
  for (const Index dims : {1, 2, 3, 4}) {
    const Matrix<double> start = random_points<double>(kPoints, dims, 1),
                         apart = all_distances(start);
    Matrix<double> expected = Matrix<double>::Zero(kPoints, dims);
    for (Index i = 0; i < kPoints; ++i) {
      for (Index j = 0; j < kPoints; ++j) {
        if (j != i)
          expected.row(i) += targets(i, j) / apart(i, j) * (start.row(i) - start.row(j)) / kPoints;
      }
    }
    const Matrix<double> equal = Matrix<double>::Constant(kPoints, kPoints, 2);
    for (const MatrixView<double> weights : {MatrixView<double>(), MatrixView<double>(equal)}) {
      const MdsModel<T> model = mds<T>(
          targets,
          {.metric = {MetricKind::precomputed}, .weights = weights, .start = start, .max_iter = 1});
      CHECK(largest_difference(model.embedding, expected) < 20 * kEpsilon<T>);
      const double raw = (widened(targets) - all_distances(expected)).squaredNorm() / 2;
      CHECK(model.stress.raw == doctest::Approx(weights.rows() > 0 ? 2 * raw : raw).epsilon(1e-12));
    }
  }
}

TEST_CASE("a distance callback is enough for FastMap and MetricMap") {
  const Matrix<double> distances = all_distances(random_points<double>(50, 2, 0));
  const auto distance = [&](Index i, Index j) { return distances(i, j); };
  const auto check = [&](const auto& model) {
    CHECK(largest_difference(all_distances(model.embedding), distances) < 1e-10);
    CHECK(largest_difference(transform(model, 50, distance), model.embedding) < 1e-12);
  };
  check(fast_map(50, distance));
  check(metric_map(50, distance));
}

TEST_CASE_TEMPLATE("distances may miss zero by rounding", T, float, double) {
  const Matrix<double> exact = all_distances(random_points<double>(30, 2, 0));
  Matrix<T> given = exact.cast<T>();
  given.diagonal().setConstant(-std::numeric_limits<T>::epsilon());
  const Metric metric{MetricKind::precomputed};
  const auto check = [&](const auto& model) {
    CHECK(largest_difference(all_distances(model.embedding), exact) < 200 * kEpsilon<T>);
  };
  check(classical_mds<T>(given, {.metric = metric}));
  check(fast_map<T>(given, {.metric = metric}));
  check(mds<T>(given, {.metric = metric}));
  given(0, 0) = T{-0.1};
  CHECK_THROWS_AS(classical_mds<T>(given, {.metric = metric}), InvalidArgument);
  CHECK_THROWS_AS(fast_map<T>(given, {.metric = metric}), InvalidArgument);
}

TEST_CASE("a collapsed embedding is reported to the context") {
  Matrix<double> distances = all_distances(random_points<double>(21, 12, 0));
  std::vector<WarningKind> kinds;
  const Context context{
      .on_warning = [&](const Warning& warning) { kinds.push_back(warning.kind); }};
  const MdsOptions options{
      .metric = {MetricKind::precomputed}, .metric_mds = false, .max_iter = 3000};
  mds<double>(distances, options, context);
  CHECK(kinds.empty());
  distances.row(0).tail(20).setConstant(100);
  distances.col(0).tail(20).setConstant(100);
  mds<double>(distances, options, context);
  CHECK(kinds == std::vector{WarningKind::degenerate_result});
}

}  // namespace
}  // namespace lowdim::test
