#include <utility>
#include <vector>

#include "support.hpp"

namespace lowdim::test {
namespace {

// Checks every seventh row against a sort. Integer coordinates make the ties exact.
template <Real T>
void check_search(const Matrix<T>& x, MetricKind kind, Index k) {
  const NeighborIndex<T> index(x, {kind});
  const Neighbors<T> own = index.knn(k), asked = index.knn(x, k);
  for (Index i = 0; i < x.rows(); i += 7) {
    std::vector<std::pair<double, Index>> sorted;
    for (Index j = 0; j < x.rows(); ++j) {
      const Vector<double> gap = (x.row(i) - x.row(j)).template cast<double>().cwiseAbs();
      sorted.emplace_back(kind == MetricKind::euclidean   ? gap.norm()
                          : kind == MetricKind::manhattan ? gap.sum()
                                                          : gap.maxCoeff(),
                          j);
    }
    std::ranges::partial_sort(sorted, sorted.begin() + k + 1);
    for (Index j = 0, other = 0; j < k; ++j, ++other) {
      if (sorted[other].second == i) ++other;
      REQUIRE(asked.indices(i, j) == sorted[j].second);
      REQUIRE(own.indices(i, j) == sorted[other].second);
      REQUIRE(own.distances(i, j) == static_cast<T>(sorted[other].first));
    }
  }
}

template <Real T>
Matrix<T> integer_points(Index n, Index d, double decay) {
  return (12 * random_points<T>(n, d, d, decay)).array().round();
}

TEST_CASE_TEMPLATE("the tree and the scan are exact, ties included", T, float, double) {
  for (const auto kind : {MetricKind::euclidean, MetricKind::manhattan, MetricKind::chebyshev}) {
    for (const Index d : {1, 2, 3, 4, 20}) check_search(integer_points<T>(701, d, 1), kind, 6);
  }
}

TEST_CASE_TEMPLATE("the screen is exact with and without principal axes", T, float, double) {
  check_search(integer_points<T>(500, 37, 1), MetricKind::euclidean, 5);
  check_search(integer_points<T>(2600, 40, 0.8), MetricKind::euclidean, 5);
  check_search(integer_points<T>(2600, 150, 0.96), MetricKind::euclidean, 5);
}

TEST_CASE("an index keeps its own copy of rows that have no owner") {
  Matrix<double> x{{0}, {1}, {5}};
  const NeighborIndex<double> index(x);
  x.setZero();
  CHECK(index.radius_neighbors(4).values == std::vector<double>{1, 1, 4, 4});
}

TEST_CASE("rows that are added change no copy of an index, and are saved with it") {
  NeighborIndex<double> index(Matrix<double>{{0}, {1}, {5}, {6}, {9}});
  const NeighborIndex<double> copy = index;
  index.add(Eigen::MatrixXf{{3}});
  const Matrix<double> query{{2.5}};
  CHECK(copy.size() == 5);
  CHECK(copy.knn(query, 2).indices == Matrix<Index>{{1, 0}});
  CHECK(index.knn(query, 2).indices == Matrix<Index>{{5, 1}});
  const auto loaded = load<NeighborIndex<double>>(save_to_memory(index));
  CHECK(loaded.knn(query, 2).indices == Matrix<Index>{{5, 1}});
  CHECK(loaded.knn(1).indices == index.knn(1).indices);
  CHECK_THROWS_AS(NeighborIndex<double>().add(query), InvalidArgument);
  CHECK_THROWS_AS(save_to_memory(NeighborIndex<double>()), InvalidArgument);
}

TEST_CASE("faulty sparse rows and an empty index are refused") {
  const Csr<double> faulty[] = {{2, 2, {0, 1}, {0}, {1}},
                                {2, 2, {0, 9, 1}, {0}, {1}},
                                {2, 2, {0, 1, 1}, {2}, {1}},
                                {2, 2, {0, 1, 1}, {0}, {}},
                                {2, 2, {0, 2, 2}, {1, 0}, {1, 1}}};
  for (const Csr<double>& x : faulty) {
    CHECK_THROWS_AS(knn<double>(x, 1), InvalidArgument);
    CHECK_THROWS_AS(NeighborIndex<double>{x}, InvalidArgument);
    CHECK_THROWS_AS(classical_mds<double>(x), InvalidArgument);
  }
  CHECK_THROWS_AS(NeighborIndex<float>().knn(1), InvalidArgument);
}

TEST_CASE("the approximate search finds nearly all neighbours") {
  const Matrix<float> x = random_points<float>(6000, 40, 0, 0.8);
  const Neighbors<float> exact = knn<float>(x, 10);
  const Neighbors<float> found = knn<float>(x, 10, {.approximate = true});
  Index hits = 0;
  for (Index i = 0; i < x.rows(); ++i)
    hits += (found.distances.row(i).array() <= exact.distances(i, 9)).count();
  CHECK(hits >= 57000);
  CHECK(hits < 60000);
}

}  // namespace
}  // namespace lowdim::test
