#include <vector>

#include "support.hpp"

namespace lowdim::test {
namespace {

TEST_CASE_TEMPLATE("flat data keep their distances, exactly and with landmarks", T, float, double) {
  const Matrix<T> x = random_points<T>(260, 2, 0, 0.5);
  const Matrix<double> distances = all_distances(x);
  const double bound = std::max(1e-11, 100 * kEpsilon<T>);
  const auto check = [&](const auto& model) {
    CHECK(largest_difference(all_distances(model.embedding), distances) < bound);
    CHECK(largest_difference(transform(model, x), model.embedding) < bound);
  };
  for (const std::optional<Index> landmarks : {std::optional<Index>(), std::optional<Index>(9)}) {
    check(classical_mds<T>(x, {.n_landmarks = landmarks}));
    const IsomapModel<T> model = isomap<T>(x, {.n_neighbors = 259, .n_landmarks = landmarks});
    check(model);
    CHECK(residual_variance_by_dimension(model)(1) < 1e-10);
    CHECK(trustworthiness<T>(x, model.embedding) == 1);
  }
}

TEST_CASE_TEMPLATE("the patch methods flatten a flat sheet", T, float, double) {
  const Matrix<T> x = random_points<T>(400, 2, 0, 0.8);
  for (const LleMethod method : {LleMethod::hessian, LleMethod::ltsa}) {
    const Matrix<double> y =
        widened(locally_linear_embedding<T>(x, {.n_neighbors = 12, .method = method}).embedding);
    const Matrix<double> centred = widened(x).rowwise() - widened(x).colwise().mean();
    const Matrix<double> parts = y.transpose() * centred;
    CHECK(largest_difference(y * parts, centred) < 1e-6);
  }
  CHECK(stress<T>(x, patch_alignment<T>(x).embedding) < 1e-6);
}

TEST_CASE("the graph methods find eigenvectors of their matrices") {
  // The second graph is shallow, and so is solved by a polynomial instead of a factor.
  for (const Matrix<double>& x :
       {random_points<double>(600, 2, 0), random_points<double>(2000, 12, 0, 0.9)}) {
    const auto check = [](const Csr<double>& m, const auto& model) {
      Matrix<double> residual = model.embedding * model.eigenvalues.asDiagonal();
      for (Index i = 0; i < m.rows; ++i) {
        for (Index e = m.offsets[i]; e < m.offsets[i + 1]; ++e)
          residual.row(i) -= m.values[e] * model.embedding.row(m.indices[e]);
      }
      CHECK(residual.norm() < 1e-10);
      CHECK(model.embedding.squaredNorm() == doctest::Approx(2));
    };
    const auto lle = locally_linear_embedding<double>(x, {.n_neighbors = 10});
    check(alignment_matrix(lle), lle);
    const auto eigenmap = spectral_embedding<double>(x, {.n_neighbors = 10, .normalized = false});
    check(laplacian(eigenmap.graph.matrix), eigenmap);
  }
}

TEST_CASE("a graph in pieces gives a warning or an exception") {
  const Matrix<double> x{{0}, {1}, {7}, {9}};
  std::vector<WarningKind> kinds;
  const Context context{
      .on_warning = [&](const Warning& warning) { kinds.push_back(warning.kind); }};
  const IsomapModel<double> model = isomap<double>(x, {.n_neighbors = 1}, context);
  CHECK(kinds ==
        std::vector{WarningKind::disconnected_graph, WarningKind::non_positive_eigenvalue});
  CHECK(model.geodesics(0, 3) == 9);
  CHECK_THROWS_AS(isomap<double>(x, {.n_neighbors = 1, .disconnected = Disconnected::raise}),
                  DisconnectedGraph);
}

TEST_CASE("a fit can be cancelled at every point where it asks") {
  const Matrix<float> x = random_points<float>(300, 20, 0);
  int asked = 0, limit = -1;
  const Context context{.threads = 1, .cancelled = [&] { return asked++ == limit; }};
  const auto check = [&](const std::function<void()>& fit) {
    asked = 0;
    limit = -1;
    fit();
    const int total = asked;
    for (limit = 0; limit < total; limit += 1 + limit / 8) {
      asked = 0;
      CHECK_THROWS_AS(fit(), Cancelled);
    }
  };
  check([&] { isomap<float>(x, {}, context); });
  check([&] { locally_linear_embedding<float>(x, {}, context); });
  check([&] { diffusion_map<float>(x, {}, context); });
  check([&] { patch_alignment<float>(x, {}, context); });
  check([&] { mds<float>(x, {.max_iter = 3}, context); });
}

TEST_CASE("a model whose arrays do not match is refused") {
  const Matrix<double> x = random_points<double>(30, 3, 0);
  CHECK_THROWS_AS(transform(IsomapModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(ClassicalMdsModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(LleModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(SpectralEmbeddingModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(DiffusionMapModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(LppModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(PatchAlignmentModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(MdsModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(FastMapModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(MetricMapModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(KernelPcaModel<double>(), x), InvalidArgument);
  CHECK_THROWS_AS(transform(NystroemModel<double>(), x), InvalidArgument);
  IsomapModel<double> model = isomap<double>(x);
  model.geodesics.resize(3, 3);
  CHECK_THROWS_AS(transform(model, x), InvalidArgument);
}

}  // namespace
}  // namespace lowdim::test
