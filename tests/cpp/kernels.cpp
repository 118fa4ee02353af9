#include "support.hpp"

namespace lowdim::test {
namespace {

TEST_CASE_TEMPLATE("the Gaussian kernel is right at every width", T, float, double) {
  Matrix<T> x = random_points<T>(53, 7, 0);
  x.topRows(20).array() += 300;
  const Matrix<double> squared = all_distances(x).cwiseAbs2();
  for (const double gamma : {1e-6, 0.3, 50.0}) {
    const Matrix<double> expected =
        squared.unaryExpr([&](double d) { return std::exp(-gamma * d); });
    CHECK(largest_difference(kernel_matrix<T>(x, Kernel{.gamma = gamma}), expected) <
          30 * kEpsilon<T>);
  }
}

TEST_CASE_TEMPLATE("linear kernel methods keep the distances of the rows", T, float, double) {
  const Matrix<T> x = random_points<T>(260, 3, 0, 0.7);
  const Matrix<double> distances = all_distances(x);
  const double bound = std::max(1e-11, 100 * kEpsilon<T>);
  for (const std::optional<Index> landmarks : {std::optional<Index>(), std::optional<Index>(9)}) {
    const KernelPcaModel<T> model = kernel_pca<T>(x, {.n_components = 3,
                                                      .fit_inverse_transform = true,
                                                      .alpha = 1e-7,
                                                      .n_landmarks = landmarks});
    CHECK(largest_difference(all_distances(transform(model, x)), distances) < bound);
    // A linear kernel has no constant term, so the mean does not come back.
    CHECK(largest_difference(all_distances(inverse_transform(model, model.embedding)), distances) <
          1e-4);
  }
  const NystroemModel<T> model = nystroem<T>(
      x, {.n_components = 5, .kernel = {KernelKind::linear}, .sampling = Sampling::pivoted});
  CHECK(largest_difference(all_distances(transform(model, x)), distances) < bound);
}

}  // namespace
}  // namespace lowdim::test
