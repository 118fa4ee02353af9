#include "lowdim/quality/trustworthiness.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "quality/scored_points.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Counts, for a few chosen points of each query, the points that are nearer. Nothing beyond the
// farthest of them matters, so the search prunes as it does for neighbours.
class RankCollector final : public Collector {
 public:
  template <Real T>
  RankCollector(const Space<T>& space, const ScoredPoints& points, const Matrix<Index>& chosen,
                const Context& context)
      : Collector(chosen.rows(), 0),
        points_(points),
        k_(chosen.cols()),
        marks_(chosen.size()),
        between_(chosen.size()) {
    parallel_for(context, {chosen.rows(), 64}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        Mark* marks = &marks_[i * k_];
        for (Index j = 0; j < k_; ++j) {
          marks[j] = {space.reduced(space.points(), points[i], chosen(i, j)), chosen(i, j)};
        }
        std::sort(marks, marks + k_);
        set_bound(i, marks[k_ - 1].first);
      }
    });
  }

  // The sum, over all chosen points, of how far their rank exceeds k.
  double excess() const {
    double total = 0;
    for (Index i = 0, rank = 0; i < std::ssize(between_); ++i) {
      rank = (i % k_ == 0 ? 0 : rank) + between_[i];
      total += static_cast<double>(std::max<Index>(0, rank - k_));
    }
    return total;
  }

 private:
  using Mark = std::pair<double, Index>;

  void keep(Index query, Index point, double reduced) override {
    if (point == points_[query]) return;
    const Mark* marks = &marks_[query * k_];
    const Index gap = std::lower_bound(marks, marks + k_, Mark{reduced, point}) - marks;
    if (gap < k_) ++between_[query * k_ + gap];
  }

  const ScoredPoints& points_;
  Index k_;
  std::vector<Mark> marks_;
  std::vector<Index> between_;  // The points after one mark, up to and including the next.
};

// The score of the `chosen` neighbours of the scored points, by their ranks in the judge's space.
template <Real T>
double rank_score(const Finder<T>& judge, const ScoredPoints& points, const Matrix<Index>& chosen,
                  const Context& context) {
  const Space<T>& space = judge.space();
  const bool all = points.sample().empty();
  const Samples<T> rows = all ? Samples<T>() : select_rows(judge.samples(), points.sample());
  const Points<T> sampled = all ? Points<T>() : space.prepare(rows, context);
  RankCollector ranks(space, points, chosen, context);
  judge.search().collect(all ? space.points() : sampled, ranks, context);
  const Index n = space.points().size(), k = chosen.cols();
  return 1 - 2 * ranks.excess() / static_cast<double>(chosen.size()) /
                 static_cast<double>(2 * n - 3 * k - 1);
}

// The two spaces of a score, and the points that it averages over.
template <Real T, Real E>
struct Comparison {
  Comparison(const Samples<T>& x, MatrixView<E> embedding, const TrustworthinessOptions& options,
             const Context& context)
      : points(x.rows(), options.sample_size, options.seed),
        original(x, {options.metric}, points.size(), context),
        embedded(embedding, {}, points.size(), context, "The embedding") {
    require_same_rows(x.rows(), embedding.rows());
  }

  void require_ranks(Index k) const {
    require_in_range("n_neighbors", k, 1, (original.samples().rows() - 1) / 2,
                     "less than half of n_samples");
  }

  ScoredPoints points;
  Finder<T> original;
  Finder<E> embedded;
};

}  // namespace

template <Real T, Real E>
double trustworthiness(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                       const TrustworthinessOptions& options, const Context& context) {
  if (x.is_sparse() && options.metric.kind == MetricKind::precomputed) {
    fail("Ranks need all the distances, so precomputed X must be dense.");
  }
  const Comparison<T, E> both(x, embedding, options, context);
  both.require_ranks(options.n_neighbors);
  const Matrix<Index> chosen =
      both.points.nearest(both.embedded, options.n_neighbors, context).indices;
  return rank_score(both.original, both.points, chosen, context);
}

template <Real T, Real E>
double continuity(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                  const TrustworthinessOptions& options, const Context& context) {
  const Comparison<T, E> both(x, embedding, options, context);
  both.require_ranks(options.n_neighbors);
  const Matrix<Index> chosen =
      both.points.nearest(both.original, options.n_neighbors, context).indices;
  return rank_score(both.embedded, both.points, chosen, context);
}

template <Real T, Real E>
double neighbor_recall(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                       const TrustworthinessOptions& options, const Context& context) {
  const Comparison<T, E> both(x, embedding, options, context);
  const Index k = options.n_neighbors;
  require_in_range("n_neighbors", k, 1, x.rows() - 1, "a sample is not its own neighbour");
  const Matrix<Index> truth = both.points.nearest(both.original, k, context).indices;
  const Matrix<Index> found = both.points.nearest(both.embedded, k, context).indices;
  std::vector<Index> wanted_by(x.rows(), -1);
  Index hits = 0;
  for (Index i = 0; i < truth.rows(); ++i) {
    for (Index j = 0; j < k; ++j) wanted_by[truth(i, j)] = i;
    for (Index j = 0; j < k; ++j) hits += static_cast<Index>(wanted_by[found(i, j)] == i);
  }
  return static_cast<double>(hits) / static_cast<double>(truth.size());
}

#define INSTANTIATE_SCORE(score, T)                                               \
  template double score<T, float>(const Samples<T>&, MatrixView<float>,           \
                                  const TrustworthinessOptions&, const Context&); \
  template double score<T, double>(const Samples<T>&, MatrixView<double>,         \
                                   const TrustworthinessOptions&, const Context&);
#define INSTANTIATE(T)                  \
  INSTANTIATE_SCORE(trustworthiness, T) \
  INSTANTIATE_SCORE(continuity, T) INSTANTIATE_SCORE(neighbor_recall, T)
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
