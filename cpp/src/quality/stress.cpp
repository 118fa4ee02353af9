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
#include "quality/ranked_pairs.hpp"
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
double nonmetric_stress(const Dissimilarities<T>& given, const ScoredPoints& points,
                        const Matrix<double>& embedding, const Context& context) {
  const Index n = embedding.rows();
  const bool all = points.sample().empty();
  const auto first_of = [&](Index row) { return all ? row * (row - 1) / 2 : row * n; };
  require_room_for_ranks(static_cast<double>(first_of(points.size())), 1,
                         "Set sample_size, or lower it.");
  std::vector<RankedPairs::Given> pairs(first_of(points.size()));
  parallel_for(context, {points.size(), chunk_for(n * given.cost()), "stress"}, [&](Chunk rows) {
    for (Index row = rows.begin; row < rows.end; ++row) {
      const auto i = static_cast<std::int32_t>(points[row]);
      for (std::int32_t j = 0; j < (all ? i : n); ++j) {
        pairs[first_of(row) + j] = {j == i ? NAN : given(i, j), {i, j}};
      }
    }
  });
  std::erase_if(pairs, [](const auto& pair) { return std::isnan(pair.dissimilarity); });
  const RankedPairs ranked = RankedPairs::of<T>(std::move(pairs), context);
  const double spread = (embedding.rowwise() - embedding.row(0)).cwiseAbs().maxCoeff();
  if (spread == 0) fail("This stress is not defined, as all points of the embedding coincide.");
  MonotoneFit fit(ranked);
  fit.update(Matrix<double>((embedding.rowwise() - embedding.row(0)) / spread), context);
  return std::sqrt(fit.squared_stress());
}

template <Real T>
double stress_of(const Samples<T>& x, const Matrix<double>& embedding, const StressOptions& options,
                 const Context& context) {
  const Index n = x.rows();
  const Dissimilarities<T> given(x, options.metric, Missing::allowed, context);
  const ScoredPoints points(n, options.sample_size, options.seed);
  if (options.kind == StressKind::nonmetric)
    return nonmetric_stress(given, points, embedding, context);
  const Dissimilarities<double> embedded(embedding, {}, Missing::refused, context);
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
  visit("kind", options.kind, "kruskal normalized raw sammon nonmetric");
  describe(options.metric, visit);
  visit("sample_size", options.sample_size);
  visit("seed", options.seed);
}

#define INSTANTIATE(T) INSTANTIATE_FOR(T, float) INSTANTIATE_FOR(T, double);
LOWDIM_FOR_REALS(INSTANTIATE)
#undef INSTANTIATE_FOR

}  // namespace lowdim
