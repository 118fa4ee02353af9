#include "lowdim/neighbors/pairwise_distances.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim {
namespace {

using namespace detail;

template <Real T>
void require_all_pairs(const Samples<T>& x, const Metric& metric) {
  if (metric.kind == MetricKind::precomputed && x.is_sparse()) {
    fail("Every distance is needed, so precomputed X must be dense, not sparse.");
  }
}

}  // namespace

template <class T>
Matrix<T> pairwise_distances(const Samples<T>& x, const Metric& metric, const Context& context) {
  require_all_pairs(x, metric);
  const Space<T> space(x, metric, context);
  return distance_matrix(space, space.points(), "Use fewer rows.", context);
}

template <class T>
Matrix<T> pairwise_distances(const Samples<T>& x, const Samples<T>& y, const Metric& metric,
                             const Context& context) {
  require_all_pairs(x, metric);
  if (metric.kind == MetricKind::precomputed) {
    require_valid("X", x, Entries::distances, context);
    require_columns("X", x.cols(), y.rows(), "point");
    return to_dense(x);
  }
  if (x.cols() != y.cols()) {
    fail("X and Y must have the same columns, but X has ", x.cols(), " and Y has ", y.cols(), ".");
  }
  const Space<T> space(y, metric, context, "Y");
  return distance_matrix(space, space.prepare(x, context, "X"), "Use fewer rows.", context);
}

template <class T>
Matrix<T> square_form(std::span<const T> condensed, const Context& context) {
  const Index count = std::ssize(condensed);
  const Index n = std::lround(0.5 + std::sqrt(0.25 + 2 * static_cast<double>(count)));
  if (count == 0 || n * (n - 1) / 2 != count) {
    fail("A vector of precomputed distances must have n (n - 1) / 2 entries for n points, but has ",
         count, ". Pass the result of pdist, or a square 2D array.");
  }
  Matrix<T> square = allocate_matrix<T>(n, n, "The distance matrix");
  parallel_for(context, {n, chunk_for(4 * n)}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index j = 0; j < i; ++j) square(i, j) = condensed[j * (2 * n - j - 3) / 2 + i - 1];
      square(i, i) = 0;
    }
  });
  mirror_lower_triangle(square, context);
  return square;
}

LOWDIM_INSTANTIATE(square_form);
#define INSTANTIATE(T)                                                                       \
  template Matrix<T> pairwise_distances(const Samples<T>&, const Metric&, const Context&);   \
  template Matrix<T> pairwise_distances(const Samples<T>&, const Samples<T>&, const Metric&, \
                                        const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
