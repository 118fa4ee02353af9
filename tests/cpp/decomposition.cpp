#include "decomposition/activation.simd.hpp"
#include "decomposition/autoencoder/layers.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

// Three blocks of rank one along the diagonal.
template <Real T>
Matrix<T> diagonal_blocks() {
  const Matrix<double> u = random_points<double>(75, 1, 0), v = random_points<double>(39, 1, 1);
  Matrix<T> x = Matrix<T>::Zero(75, 39);
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index j = i / 25 * 13; j < i / 25 * 13 + 13; ++j)
      x(i, j) = static_cast<T>((3 + u(i)) * (3 + v(j)));
  }
  return x;
}

TEST_CASE_TEMPLATE("every PCA solver gives uncorrelated coordinates of the same variances", T,
                   float, double) {
  const Matrix<T> x = random_points<T>(150, 53, 0, 0.8).array() + 5;
  const PcaModel<T> reference = pca<T>(x, {.n_components = 4, .solver = PcaSolver::svd});
  const double bound = std::max(1e-12, 30 * kEpsilon<T>);
  for (const PcaSolver solver : {PcaSolver::covariance, PcaSolver::dual, PcaSolver::lanczos,
                                 PcaSolver::power, PcaSolver::em}) {
    const PcaModel<T> model = pca<T>(x, {.n_components = 4, .whiten = true, .solver = solver});
    CHECK(largest_difference(model.variances, reference.variances) < bound);
    const Matrix<double> z = widened(transform(model, x));
    for (Index a = 0; a < 4; ++a) {
      for (Index b = 0; b <= a; ++b)
        CHECK(std::abs(z.col(a).dot(z.col(b)) / 149 - (a == b)) < bound);
    }
  }
  IncrementalPcaModel<T> online;
  for (Index i = 0; i < 150; i += 50) {
    online =
        partial_fit(online, MatrixView<T>(x).slice(i, i + 50), {.n_components = 4, .n_spare = 49});
  }
  CHECK(largest_difference(transform(online, x), transform(reference, x)) < bound);
}

TEST_CASE_TEMPLATE("each factorisation restores rows of its own rank", T, float, double) {
  const Matrix<T> x = diagonal_blocks<T>();
  const auto error = [&](const auto& model) {
    return largest_difference(inverse_transform(model, transform(model, x)), x);
  };
  const double bound = std::max(1e-9, 300 * kEpsilon<T>);
  CHECK(error(r1d<T>(x, {.n_components = 3})) < bound);
  CHECK(error(truncated_svd<T>(x, {.n_components = 3})) < bound);
  CHECK(error(fast_ica<T>(x, {.n_components = 3})) < bound);
  CHECK(error(probabilistic_pca<T>(x, {.n_components = 3})) < bound);
  CHECK(error(sparse_pca<T>(x, {.n_components = 3, .alpha = 0, .ridge_alpha = 0})) < bound);
  CHECK(error(factor_analysis<T>(x, {.n_components = 3, .tolerance = 0, .max_iterations = 20})) <
        1e-4);
  for (const NmfSolver solver : {NmfSolver::hals, NmfSolver::multiplicative, NmfSolver::als}) {
    CHECK(error(nmf<T>(
              x, {.n_components = 3, .solver = solver, .tolerance = 0, .max_iterations = 60})) <
          bound);
  }
  CHECK(choose_n_components<T>(x, {.max_components = 5}).n_components == 3);
}

TEST_CASE("the gradient of an autoencoder matches finite differences") {
  const Matrix<double> x = random_points<double>(9, 4, 0);
  for (const Activation activation : {Activation::identity, Activation::tanh, Activation::relu}) {
    detail::Random random(1);
    AutoencoderNetwork network = detail::random_network({4, 5, 3, 2, 3, 5, 4}, activation, random);
    for (double& parameter : network.parameters) parameter += 0.1 * random.normal();
    Vector<double> gradient = Vector<double>::Zero(network.parameters.size());
    detail::add_error_gradient(network, x, gradient.data(), {});
    for (Index e = 0; e < gradient.size(); ++e) {
      const auto error_at = [&](double step) {
        AutoencoderNetwork moved = network;
        moved.parameters(e) += step;
        return detail::add_error_gradient(moved, x, nullptr, {});
      };
      CHECK(std::abs((error_at(1e-6) - error_at(-1e-6)) / 2e-6 - gradient(e)) < 1e-7);
    }
  }
}

TEST_CASE("the vector tanh is right at every size") {
  std::vector<double> given = {0, -1e-300, 1e300};
  for (int step = 0; step < 100; ++step) given.push_back(1e-6 * std::pow(-1.2, step));
  std::vector<double> values = given;
  double slopes = simd::active<simd::ActivationKernels>().activate(
      simd::Activation::tanh, 1, values.data(), std::ssize(values));
  for (Index i = 0; i < std::ssize(given); ++i) {
    CHECK(std::abs(values[i] - std::tanh(given[i])) <= 3e-14 * std::abs(values[i]));
    slopes -= 1 - values[i] * values[i];
  }
  CHECK(std::abs(slopes) < 1e-12);
}

TEST_CASE("a function as the contrast of ICA does what the built-in one does") {
  const Matrix<double> x = random_points<double>(500, 3, 0, 0.7);
  FastIcaOptions options;
  options.function = [](Matrix<double>& y) {
    const Vector<double> slopes = 3 * y.cwiseAbs2().rowwise().mean();
    y = y.array().cube();
    return slopes;
  };
  CHECK(largest_difference(fast_ica<double>(x, options).components,
                           fast_ica<double>(x, {.contrast = IcaContrast::cube}).components) < 1e-9);
  options.function = [](Matrix<double>&) { return Vector<double>(); };
  CHECK_THROWS_AS(fast_ica<double>(x, options), InvalidArgument);
}

}  // namespace
}  // namespace lowdim::test
