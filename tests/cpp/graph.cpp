#include <vector>

#include "support.hpp"

namespace lowdim::test {
namespace {

template <Real T>
Matrix<double> floyd_warshall(const Csr<T>& graph) {
  Matrix<double> d = Matrix<double>::Constant(graph.rows, graph.rows, INFINITY);
  for (Index i = 0; i < graph.rows; ++i) {
    d(i, i) = 0;
    for (Index e = graph.offsets[i]; e < graph.offsets[i + 1]; ++e) {
      d(i, graph.indices[e]) = graph.values[e];
    }
  }
  for (Index via = 0; via < graph.rows; ++via) {
    for (Index i = 0; i < graph.rows; ++i)
      d.row(i) = d.row(i).array().min(d.row(via).array() + d(i, via));
  }
  return d;
}

TEST_CASE_TEMPLATE("the sweep and Dijkstra both equal Floyd-Warshall", T, float, double) {
  for (const Index d : {2, 30}) {  // Mostly eliminated, and mostly core.
    const Matrix<T> x = random_points<T>(333, d, 0);
    const Csr<T> graph = join_components<T>(knn_graph<T>(x, 8), x);
    const Matrix<double> expected = floyd_warshall(graph);
    const double bound = 8 * kEpsilon<T> * expected.maxCoeff();
    CHECK(largest_difference(geodesics<T>(graph), expected) < bound);
    const std::vector<Index> sources = {332, 0, 0};
    CHECK(largest_difference(geodesics<T>(graph, sources),
                             expected(sources, Eigen::indexing::all)) < bound);
  }
}

TEST_CASE("a graph may hold loops and parallel edges in any order") {
  const Csr<double> graph{4, 4, {0, 4, 5, 5, 5}, {2, 1, 0, 1, 0}, {0, 7, 1, 5, 6}};
  CHECK(geodesics<double>(graph).row(1) == Eigen::RowVector4d(5, 0, 5, INFINITY));
  CHECK(connected_components<double>(graph) == std::vector<Index>{0, 0, 0, 1});
}

}  // namespace
}  // namespace lowdim::test
