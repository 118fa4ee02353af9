#include "lowdim/quality/stress.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/dissimilarities.hpp"
#include "quality/residual_variance.hpp"
#include "quality/scored_points.hpp"

namespace lowdim {
namespace {

using namespace detail;

template <Real E>
Matrix<double> checked_embedding(Index n, MatrixView<E> embedding, const Context& context) {
  require_same_rows(n, embedding.rows());
  require_in_range("n_samples", n, 2, PTRDIFF_MAX);
  require_valid<E>("The embedding", embedding, Entries::finite, context);
  return embedding.eigen().template cast<double>();
}

template <Real T>
double stress_of(const Samples<T>& x, const Matrix<double>& embedding, const StressOptions& options,
                 const Context& context) {
  const Index n = x.rows();
  const Dissimilarities<T> given(x, options.metric, Missing::allowed, context);
  const Dissimilarities<double> embedded(embedding, {}, Missing::refused, context);
  const ScoredPoints points(n, options.sample_size, options.seed);
  const bool all = points.sample().empty();
  // In this unit no square leaves the range of double.
  double unit = 0;
  for (Index j = 1; j < n; ++j) unit = std::fmax(std::max(unit, embedded(0, j)), given(0, j));
  if (unit == 0) unit = 1;

  const StressKind kind = options.kind;
  const Loop loop{points.size(), chunk_for(n * (given.cost() + embedded.cost())), "stress"};
  std::vector<std::pair<double, double>> parts(ceil_div(loop.size, loop.chunk));
  parallel_for(context, loop, [&](Chunk rows) {
    double misfit = 0, divisor = 0;
    for (Index row = rows.begin; row < rows.end; ++row) {
      const Index i = points[row];
      for (Index j = 0; j < (all ? i : n); ++j) {
        const double t = given(i, j) / unit, e = embedded(i, j) / unit;
        if (j == i || std::isnan(t) || (kind == StressKind::sammon && t == 0)) continue;
        misfit += kind == StressKind::sammon ? (t - e) * (t - e) / t : (t - e) * (t - e);
        divisor += kind == StressKind::sammon ? t : kind == StressKind::kruskal ? e * e : t * t;
      }
    }
    parts[rows.begin / loop.chunk] = {misfit, divisor};
  });
  double misfit = 0, divisor = 0;
  for (const auto& part : parts) {
    misfit += part.first;
    divisor += part.second;
  }
  if (misfit == 0) return 0;
  const double share = all ? 1 : 2 * static_cast<double>(points.size()) / static_cast<double>(n);
  const double score = kind == StressKind::raw ? misfit / share * unit * unit : misfit / divisor;
  if (!std::isfinite(score)) {
    fail("This stress is infinite: all points of X or of the embedding coincide, or it overflows.");
  }
  return kind == StressKind::kruskal ? std::sqrt(score) : score;
}

}  // namespace

template <class T, class E>
double residual_variance(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                         const ResidualVarianceOptions& options, const Context& context) {
  const Matrix<double> wide = checked_embedding(x.rows(), embedding, context);
  const Dissimilarities<T> given(x, options.metric, Missing::refused, context);
  const ScoredPoints points(x.rows(), options.sample_size, options.seed);
  const auto fill = [&](Index row, Index begin, Index end, double* out) {
    for (Index j = begin; j < end; ++j) *out++ = given(points[row], j);
  };
  return residual_variances(fill, given.cost(), points.sample(), wide, context)(wide.cols() - 1);
}

template <class T, class E>
double stress(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
              const StressOptions& options, const Context& context) {
  return stress_of(x, checked_embedding(x.rows(), embedding, context), options, context);
}

#define INSTANTIATE_FOR(T, E)                                                              \
  template double residual_variance<T, E>(const Samples<T>&, MatrixView<E>,                \
                                          const ResidualVarianceOptions&, const Context&); \
  template double stress<T, E>(const Samples<T>&, MatrixView<E>, const StressOptions&,     \
                               const Context&);
void detail::describe(ResidualVarianceOptions& options, Description& visit) {
  describe(options.metric, visit);
  visit("sample_size", options.sample_size);
  visit("seed", options.seed);
}

void detail::describe(StressOptions& options, Description& visit) {
  visit("kind", options.kind, "kruskal normalized raw sammon");
  describe(options.metric, visit);
  visit("sample_size", options.sample_size);
  visit("seed", options.seed);
}

#define INSTANTIATE(T) INSTANTIATE_FOR(T, float) INSTANTIATE_FOR(T, double);
LOWDIM_FOR_REALS(INSTANTIATE)
#undef INSTANTIATE_FOR

}  // namespace lowdim
