#include <numeric>

#include "graph/fuzzy/memberships.hpp"
#include "manifold/maps/slices.simd.hpp"
#include "manifold/maps/tsne/tsne_descent.hpp"
#include "manifold/maps/umap/umap_descent.hpp"
#include "manifold/maps/umap/umap_forces.simd.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

using namespace detail;

Matrix<double> dense_weights(const Links& links) {
  Matrix<double> weights = Matrix<double>::Zero(links.rows(), links.rows());
  for (Index i = 0; i < links.rows(); ++i) {
    for (const WeightedLink& link : links[i]) weights(i, link.to) = link.weight;
  }
  return weights;
}

// In three dimensions, that of Student's distribution with two degrees of freedom.
Matrix<double> student_kernel(const Matrix<double>& y) {
  const double freedom = y.cols() == 3 ? 2 : 1;
  Matrix<double> w = (1 + all_distances(y).array().square() / freedom).pow(-(freedom + 1) / 2);
  w.diagonal().setZero();
  return w;
}

template <class Cost>
Matrix<double> central_differences(Matrix<double> y, Cost cost) {
  constexpr double kStep = 1e-5;
  Matrix<double> gradient = y;
  for (Index at = 0; at < y.size(); ++at) {
    const double kept = y.data()[at];
    y.data()[at] = kept + kStep;
    const double above = cost(y);
    y.data()[at] = kept - kStep;
    gradient.data()[at] = (above - cost(y)) / (2 * kStep);
    y.data()[at] = kept;
  }
  return gradient;
}

// Clumps of several sizes, as in a finished map. A single axis gets a second one of zeros.
Matrix<float> clumps(Index n, Index dims, std::uint64_t seed) {
  Matrix<float> map = Matrix<float>::Zero(n, dims == 3 ? 4 : 2);
  const Matrix<float> centres = random_points<float>(9, dims, 1),
                      offsets = random_points<float>(n, dims, seed);
  for (Index i = 0; i < n; ++i) {
    map.row(i).head(dims) =
        30 * centres.row(i % 9) + static_cast<float>(1 + i % 9) * offsets.row(i);
  }
  return map;
}

}  // namespace

TEST_CASE("a step of t-SNE follows the gradient of the divergence") {
  const Index n = 53;
  const Links affinities =
      joint_probabilities(knn<double>(random_points<double>(n, 5, 0), 18), 6, {});
  const Matrix<double> p = dense_weights(affinities) / n;
  const Context context;
  const SlicedGraph graph = SlicedGraph::renumbered(affinities, 0.25, context);
  for (const Index dims : {1, 2, 3}) {
    for (const double exaggeration : {1, 4}) {
      Matrix<double> y = 2 * random_points<double>(n, dims, 1);
      y.rowwise() -= y.colwise().mean().eval();
      const Matrix<double> gradient = central_differences(y, [&](const Matrix<double>& places) {
        const Matrix<double> w = student_kernel(places);
        return std::log(w.sum()) -
               exaggeration * (p.array() > 0).select(p.array() * w.array().log(), 0).sum();
      });
      TsneDescent descent(graph, y, 0, context);
      Random random(0);
      descent.begin({exaggeration, 1, 0.8, false, false}, 0, random);
      CHECK(descent.step() == doctest::Approx(gradient.norm()).epsilon(1e-5).scale(0));
      // From rest, a gain becomes 1.2 where the gradient is positive, and 0.8 elsewhere.
      Matrix<double> move = (gradient.array() > 0).select(-1.2 * gradient, -0.8 * gradient);
      move.rowwise() -= move.colwise().mean().eval();
      CHECK(largest_difference(descent.places() - y, move) < 1e-4 * move.cwiseAbs().maxCoeff());
    }
  }
}

TEST_CASE("the tree gives the full sum of the repulsion, also with an order from other places") {
  const Index n = 1503;
  for (const Index dims : {1, 2, 3}) {
    const Matrix<float> map = clumps(n, dims, 2);
    const Matrix<double> y = widened(map.leftCols(dims)), w = student_kernel(y);
    const Matrix<double> springs = w.array().pow(dims == 3 ? 5.0 / 3 : 2);
    const Matrix<double> expected =
        springs.rowwise().sum().asDiagonal() * y - springs.lazyProduct(y);
    for (const auto& [angle, bound] : {std::pair(0.0, 1e-5), {0.2, 4e-3}, {0.5, 2e-2}}) {
      for (const bool stale : {false, true}) {
        RepulsionTree tree(angle, dims);
        if (stale)
          tree.update(Matrix<float>(0.9F * map + 0.02F * clumps(n, dims, 3).colwise().reverse()),
                      {});
        tree.update(map, {});
        Matrix<float> forces = 0 * map;
        CHECK(std::abs(tree.repel_all(forces, {}) / w.sum() - 1) < bound);
        CHECK((widened(forces.leftCols(dims)) - expected).norm() < bound * expected.norm());
        CHECK(widened(forces).colwise().sum().norm() < bound * expected.cwiseAbs().sum());
      }
    }
  }
}

TEST_CASE("UMAP's forces are the gradients of its two costs") {
  using simd::map::kSlice;
  const Index n = 32;
  const Links links = fuzzy_union(
      fuzzy_memberships(knn<double>(random_points<double>(n, 5, 0), 6), {7, 1}, {}), 1, {});
  const Matrix<double> w = dense_weights(links);
  const SlicedGraph graph = SlicedGraph::unchanged(links, {});
  for (const Index dims : {1, 2, 5}) {
    for (const auto& [a, b] : {std::pair(1.577, 0.895), {0.115, 1.93}}) {
      Matrix<double> y = 3 * random_points<double>(n, dims, 1);
      y(0, 0) = 9;
      const auto power = [a = a, b = b](const auto& distance) { return a * distance.pow(2 * b); };
      const auto pull = [&](const Matrix<double>& places) {
        return (w.array() * power(all_distances(places).array()).log1p()).sum() / 2;
      };
      // With one other point to draw, every push comes from the first.
      const auto push = [&](const Matrix<double>& places) {
        const Eigen::ArrayXd gaps =
            (places.bottomRows(n - 1).rowwise() - y.row(0)).rowwise().norm();
        return pull(places) + 300 * (1 / power(gaps)).log1p().sum();
      };
      for (const float repulsion : {0.0F, 300.0F}) {
        const Matrix<float> now = graph.to_map(y);
        Matrix<float> next = now, force(n, dims);
        const Buffer<float> ones(n, 1), moments(2 * now.size(), 0),
            scratch(34 * kSlice * now.cols());
        simd::active<simd::map::UmapKernels>().umap_epoch(
            {now.cols(), graph.slices(), now.data(), next.data(), now.data(), 1, ones.data(),
             repulsion, 40, 0, false, static_cast<float>(a), static_cast<float>(b), moments.data(),
             1, scratch.data()},
            0, n / kSlice);
        // Adam's first mean is half the force, in units of 2 b.
        for (Index i = 0; i < n; ++i) {
          for (Index c = 0; c < dims; ++c)
            force(i, c) = moments[(i / kSlice * now.cols() + c) * 2 * kSlice + i % kSlice];
        }
        const Matrix<double> gradient =
            repulsion > 0 ? central_differences(y, push) : central_differences(y, pull);
        CHECK((4 * b * widened(force) + gradient).norm() < 3e-3 * gradient.norm());
      }
    }
  }
}

TEST_CASE_TEMPLATE("both maps keep groups together, on any number of threads", T, float, double) {
  const Index n = 3300;
  Matrix<T> x = random_points<T>(n, 6, 0), other = random_points<T>(30, 6, 1);
  std::vector<Index> classes(n);
  for (Index i = 0; i < n; ++i) x(i, classes[i] = i % 3) += 4;
  for (Index i = 0; i < other.rows(); ++i) other(i, i % 3) += 4;
  const auto check = [&](auto fit) {
    const auto model = fit(Context{.threads = 1});
    CHECK(fit(Context{.threads = 3}).embedding == model.embedding);
    CHECK(trustworthiness<T>(x, model.embedding) > 0.97);
    CHECK(transform(model, x) == model.embedding);
    const Matrix<Index> nearest = knn<T>(model.embedding, transform(model, other), 1).indices;
    for (Index i = 0; i < other.rows(); ++i) CHECK(nearest(i, 0) % 3 == i % 3);
    int polls = 0;
    CHECK_THROWS_AS(fit(Context{.cancelled = [&] { return ++polls > 500; }}), Cancelled);
  };
  check([&](const Context& context) { return tsne<T>(x, {}, context); });
  check([&](const Context& context) { return umap<T>(x, {.n_components = 3}, context); });
  check([&](const Context& context) { return supervised_umap<T>(x, classes, {}, context); });
}

}  // namespace lowdim::test
