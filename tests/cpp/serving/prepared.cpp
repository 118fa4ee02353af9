// Prepared models against the models' own functions. saved_models.cpp does so for every kind.
#include <Eigen/SparseCore>
#include <atomic>

#include "application.hpp"
#include "core/rows.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

template <Real Out = double>
Matrix<Out> served_rows(const PreparedModel& model, const auto& x, Index rows,
                        const Context& context = {}) {
  Matrix<Out> out(rows, model.n_outputs());
  transform_into(model, x, out, context);
  return out;
}

std::vector<Index> served_labels(const PreparedModel& model, const InputRows& x, Index rows) {
  std::vector<Index> labels(rows, -7);
  predict_into(model, x, labels);
  return labels;
}

// Batches that take each route and end in each size of tile, dense and sparse.
template <Real T, class Model>
void check_served(const Model& model, const Matrix<T>& x) {
  const PreparedModel prepared = prepare(model);
  for (const Index n : {Index{1}, Index{2}, Index{11}, Index{40}, x.rows()}) {
    CAPTURE(n);
    const MatrixView<T> dense = MatrixView<T>(x).slice(x.rows() - n, x.rows());
    const Csr<T> sparse = detail::to_sparse(dense);
    for (const Samples<T>& rows : {Samples<T>(dense), Samples<T>(sparse)}) {
      if constexpr (requires { transform(model, rows); }) {
        const Matrix<double> expected = widened(transform(model, rows));
        CHECK(largest_difference(served_rows(prepared, rows, n), expected) <=
              50 * kEpsilon<T> * expected.cwiseAbs().maxCoeff());
      }
      if constexpr (requires { predict(model, rows); }) {
        CHECK(served_labels(prepared, rows, n) == predict(model, rows));
      }
    }
  }
}

TEST_CASE_TEMPLATE("a prepared linear map is the plain product, at any size and offset", T, float,
                   double) {
  for (const auto& [d, k] : {std::pair{1, 1}, {5, 3}, {384, 2}, {100, 50}, {1100, 7}, {40, 150}}) {
    CAPTURE(d);
    const Matrix<T> x = random_points<T>(70, d, 1).array() + 1000;
    PcaModel<T> model;
    model.mean = Vector<double>::Constant(d, 1000.1);
    model.components = random_points<double>(k, d, 2);
    model.variances = Vector<double>::Ones(k);
    const LinearMap<T> map{model.mean, model.components};
    const Matrix<double> centred = widened(x).array() - 1000.1;
    const Matrix<double> expected = centred.lazyProduct(model.components.transpose());
    for (const PreparedModel& prepared : {prepare(model), prepare(map)}) {
      const Matrix<double> all = served_rows(prepared, x, 70);
      CHECK(largest_difference(all, expected) <= 20 * kEpsilon<T> * expected.cwiseAbs().maxCoeff());
      CHECK(served_rows(prepared, x.row(33), 1) == all.row(33));
    }
  }
}

TEST_CASE("axes that hold very little keep their digits in a prepared float model") {
  // The columns are mixed, so that the last axes are small differences of large entries.
  const Matrix<float> x =
      (random_points<double>(300, 60, 13, 0.85) * random_points<double>(60, 60, 14)).cast<float>();
  const auto model = pca<float>(x, {.n_components = 50});
  const Matrix<double> centred = widened(x).rowwise() - model.mean.transpose();
  const Matrix<double> expected = centred.lazyProduct(model.components.transpose());
  const Matrix<double> found = served_rows(prepare(model), x, 300);
  for (Index c = 0; c < 50; ++c) {
    const double bound = c < 30 ? 3e-5 : kEpsilon<float>;
    CHECK((found.col(c) - expected.col(c)).norm() <= bound * expected.col(c).norm());
  }
}

TEST_CASE_TEMPLATE("prepared centres give the labels and distances of the model", T, float,
                   double) {
  // Whole numbers, so that many rows are equally near to two centres, or lie on one.
  Matrix<T> grid = (3 * random_points<T>(300, 4, 3)).array().round();
  grid.col(0).array() += 4;
  for (const Matrix<T>& x : {grid, random_points<T>(300, 21, 4)}) {
    check_served(KMeansModel<T>{x.bottomRows(150), {}}, x);
    for (const KMeansMetric metric : {KMeansMetric::euclidean, KMeansMetric::cosine}) {
      for (const bool by_size : {false, true}) {
        check_served(kmeans<T>(x, {.n_clusters = 9, .metric = metric, .size_weighted = by_size}),
                     x);
      }
    }
    check_served(affinity_propagation<T>(x, {.max_iterations = 30}), x);
    for (const int type : {0, 1, 2, 3}) {
      check_served(
          gaussian_mixture<T>(x, {.n_components = 3, .covariance_type = CovarianceType(type)}), x);
    }
  }
  // Each number of vectors, with the winner in any lane.
  const Matrix<T> some = random_points<T>(90, 3, 12);
  for (Index k = 1; k < 170; k += 7)
    check_served(KMeansModel<T>{random_points<T>(k, 3, k), {}}, some);
  // Squares that float cannot hold.
  for (const T unit : {T{1e-25F}, T{1e25F}}) {
    const Matrix<T> x = unit * random_points<T>(70, 6, 5);
    check_served(KMeansModel<T>{x.topRows(20), {}}, x);
  }
}

TEST_CASE("prepared discriminants take many classes, and edited coefficients") {
  const Matrix<float> x = random_points<float>(400, 80, 6);
  std::vector<Index> classes(400);
  for (Index i = 0; i < 400; ++i) classes[i] = i % 70;
  check_served(linear_discriminant<float>(x, classes), x);
  for (const Index count : {2, 3}) {
    for (Index i = 0; i < 400; ++i) classes[i] = i % count;
    auto edited = linear_discriminant<float>(x, classes);
    edited.by_coefficients = true;
    edited.coefficients *= -1;
    check_served(edited, x);
  }
}

TEST_CASE("a prepared model takes and fills whatever memory the caller has") {
  const Matrix<float> x = random_points<float>(30, 6, 7);
  const Eigen::MatrixXd columns = x.cast<double>();
  for (const PreparedModel& model :
       {prepare(pca<float>(x, {.n_components = 2})), prepare(kmeans<double>(x, {.n_clusters = 2})),
        prepare(kernel_pca<float>(x, {.n_components = 2})),
        prepare(Selection{{4, 1}, Vector<double>::Zero(6)})}) {
    const Matrix<double> expected = served_rows(model, x, 30);
    const auto is_close = [](const auto& a, const auto& b) {
      return largest_difference(a, b) < 1e-5;
    };
    const Eigen::SparseMatrix<double> sparse = columns.sparseView();
    const std::vector<float> flat(x.data(), x.data() + 18);
    CHECK(is_close(served_rows<float>(model, columns, 30), expected));
    CHECK(is_close(served_rows(model, sparse, 30), expected));
    CHECK(is_close(served_rows(model, 1 * columns, 30), expected));
    CHECK(is_close(served_rows(model, columns.row(4), 1), expected.row(4)));
    CHECK(is_close(served_rows(model, 1 * x.row(4).transpose(), 1), expected.row(4)));
    CHECK(is_close(served_rows(model, flat, 3), expected.topRows(3)));
    CHECK(is_close(served_rows(model, InputRows(flat.data(), 2, 6), 2), expected.topRows(2)));

    Eigen::MatrixXf wide = Eigen::MatrixXf::Zero(32, 4);
    transform_into(model, x, wide.block(1, 1, 30, 2));
    CHECK(is_close(wide.block(1, 1, 30, 2), expected));
    CHECK(wide.col(0).norm() + wide.col(3).norm() + wide.row(0).norm() + wide.row(31).norm() == 0);
    transform_into(model, x.row(5), wide.row(0).head(2));
    CHECK(is_close(wide.row(0).head(2), expected.row(5)));
    transform_into(model, std::span<const float>(), std::span<double>());
  }
  const auto centres = kmeans<float>(x, {.n_clusters = 3});
  Eigen::MatrixXi labels(2, 30);
  predict_into(prepare(centres), columns, labels.row(1));
  for (Index i = 0; i < 30; ++i) CHECK(labels(1, i) == centres.labels[i]);
}

TEST_CASE("a snapshot outlives its model, and ignores later edits") {
  const Matrix<double> x = random_points<double>(30, 4, 8);
  auto model = std::make_unique<KMeansModel<double>>(kmeans<double>(x, {.n_clusters = 3}));
  const std::vector<Index> labels = model->labels;
  const PreparedModel prepared = prepare(*model);
  model->centers.setZero();
  model.reset();
  CHECK(served_labels(prepared, x, 30) == labels);
}

TEST_CASE("rows that a shortcut cannot serve go to the model itself") {
  Matrix<float> x = random_points<float>(40, 5, 9);
  const auto model = probabilistic_pca<float>(x, {.n_components = 2});
  x(39, 2) = NAN;
  CHECK(served_rows<float>(prepare(model), x, 40) == transform(model, x));
}

TEST_CASE("a prepared model names what is wrong") {
  using doctest::Contains;
  const Matrix<float> x = random_points<float>(20, 3, 10);
  const PreparedModel linear = prepare(pca<float>(x, {.n_components = 2})),
                      centres = prepare(kmeans<float>(x, {.n_clusters = 2}));
  std::vector<float> out(2);
  for (const PreparedModel& model : {linear, centres}) {
    for (const double bad : {double{NAN}, double{INFINITY}, 1e300}) {
      Matrix<double> rows = widened(x);
      rows(17, 1) = bad;
      CHECK_THROWS_WITH(served_rows(model, rows, 20), Contains("row 17, column 1"));
      if (model.can_predict())
        CHECK_THROWS_WITH(served_labels(model, rows, 20), Contains("row 17"));
    }
    CHECK_THROWS_WITH(served_rows(model, x.leftCols(2), 20), Contains("must have 3 columns"));
    CHECK_THROWS_WITH(served_rows(model, x.col(0), 20), Contains("whole rows of 3"));
    CHECK_THROWS_WITH(served_rows(model, x, 19), Contains("shape (20, 2)"));
    CHECK_THROWS_WITH(transform_into(model, x, out), Contains("must hold 40 numbers"));
    CHECK_THROWS_WITH(transform_into(model, {out.data(), 1, 3}, out), Contains("share"));
    CHECK_THROWS_WITH(transform_into(model, {static_cast<float*>(nullptr), 1, 3}, out),
                      Contains("null"));
    CHECK_THROWS_WITH(transform_into(model, Csr<float>{1, 3, {0, 1}, {3}, {1}}, out),
                      Contains("column index"));
  }
  const LinearMap<double> huge{{}, Matrix<double>::Constant(2, 3, 1e100)};
  CHECK_THROWS_WITH(transform_into(prepare(huge), x.row(0), out), Contains("too large for float"));
  CHECK_THROWS_WITH(served_labels(linear, x, 20), Contains("PcaModel has no predict"));
  CHECK_THROWS_WITH(transform_into(PreparedModel(), x, out), Contains("empty"));
  CHECK_THROWS_WITH(prepare(Selection{{3}, Vector<double>::Zero(3)}), Contains("selected"));
}

TEST_CASE("threads share a prepared model, and an executor gives the same bits") {
  const Matrix<double> x = random_points<double>(1500, 40, 11);
  const auto fit_and_serve = [&](const Context& context) {
    const auto model = isomap<double>(x, {.n_landmarks = 50}, context);
    const auto groups =
        spectral_clustering<double>(MatrixView<double>(x).slice(0, 500), {}, context);
    return std::pair(served_rows(prepare(model, context), x, 1500, context), groups.labels);
  };
  const auto alone = fit_and_serve({.threads = 1});
  const PreparedModel shared = prepare(pca<double>(x, {.n_components = 20}));
  const Matrix<double> expected = served_rows(shared, x, 1500, {.threads = 3});
  Matrix<double> found(1500, 20);
  stop_threads();
  {
    Executor executor(3);
    for (Index i = 0; i < 1500; ++i)
      executor([&, i] { transform_into(shared, x.row(i), found.row(i)); });
    CHECK(fit_and_serve({.threads = 3, .executor = std::ref(executor)}) == alone);
  }
  CHECK(found == expected);
  CHECK(library_threads() == 0);
}

}  // namespace
}  // namespace lowdim::test
