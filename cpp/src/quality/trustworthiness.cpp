// Trustworthiness and continuity (Venna and Kaski, 2001), and the recall of neighbours.
//
// The first two need the ranks, in one space, of each point's neighbours in the other. A rank is
// the number of points that are nearer, so a neighbour search can count it, and nothing of size n x
// n is stored or sorted. Distances that agree up to rounding count as tied, and are ordered by row
// number in both spaces, so that the last bit cannot change a score.

#include "lowdim/quality/trustworthiness.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/tied_neighbors.hpp"
#include "quality/scored_points.hpp"

namespace lowdim {
namespace {

using namespace detail;

// The share by which two reduced distances may differ and still tie. In float it covers the
// rounding of coordinates up to about a hundred times the distance. The coarser type counts for
// both spaces, since the one inherits the rounding of the other.
template <Real T, Real E>
constexpr double kTiedDistances = std::same_as<T, float> || std::same_as<E, float> ? 2e-5 : 1e-10;

// Offers the collector the neighbours of these fitted rows, or of all if none is named.
template <Real T>
void collect_around(const Finder<T>& finder, const std::vector<Index>& rows, Collector& collector,
                    const Context& context) {
  const Space<T>& space = finder.space();
  if (rows.empty()) return finder.search().collect(space.points(), collector, context);
  finder.search().collect(space.select(space.points(), rows, context), collector, context);
}

// The k nearest of each scored point.
template <Real T>
Matrix<Index> nearest_with_ties(const Finder<T>& finder, const ScoredPoints& points, Index k,
                                double tie, const Context& context) {
  Neighbors<T> found = points.nearest(finder, places_to_search<T>(finder, nullptr, k), context);
  return settle_ties(finder, {.chosen = points.sample()}, std::move(found), k, context, tie)
      .indices;
}

// Counts, for a few chosen points of each query, the points that are nearer. Nothing beyond the
// farthest of them matters, so the search prunes as it does for neighbours.
class RankCollector final : public Collector {
 public:
  template <Real T>
  RankCollector(const Space<T>& space, const ScoredPoints& points, const Matrix<Index>& chosen,
                double tie, const Context& context)
      : Collector(chosen.rows(), 0),
        points_(points),
        tie_(tie),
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
        // Marks that tie all take the distance of the first, so that their indices order them.
        for (Index j = 1; j < k_; ++j) {
          if (marks[j - 1].first >= marks[j].first * (1 - tie)) marks[j].first = marks[j - 1].first;
        }
        std::sort(marks, marks + k_);
        set_bound(i, marks[k_ - 1].first * (1 + 2 * tie));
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
    Index gap = std::lower_bound(marks, marks + k_, Mark{reduced * (1 - tie_), 0}) - marks;
    if (gap < k_ && marks[gap].first <= reduced * (1 + tie_)) {
      gap = std::lower_bound(marks + gap, marks + k_, Mark{marks[gap].first, point}) - marks;
    }
    if (gap < k_) ++between_[query * k_ + gap];
  }

  const ScoredPoints& points_;
  double tie_;
  Index k_;
  std::vector<Mark> marks_;
  std::vector<Index> between_;  // The points after one mark, up to and including the next.
};

// The score of the `chosen` neighbours of the scored points, by their ranks in the judge's space.
template <Real T>
double rank_score(const Finder<T>& judge, const ScoredPoints& points, const Matrix<Index>& chosen,
                  double tie, const Context& context) {
  const Space<T>& space = judge.space();
  RankCollector ranks(space, points, chosen, tie, context);
  collect_around(judge, points.sample(), ranks, context);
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
    original.space().tabulate(context);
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

template <class T, class E>
double trustworthiness(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                       const TrustworthinessOptions& options, const Context& context) {
  if (x.is_sparse() && options.metric.kind == MetricKind::precomputed) {
    fail(
        "Ranks need all the distances, so precomputed X must be dense. neighbor_recall takes a "
        "sparse graph.");
  }
  const Comparison<T, E> both(x, embedding, options, context);
  const double tie = kTiedDistances<T, E>;
  both.require_ranks(options.n_neighbors);
  const Matrix<Index> chosen =
      nearest_with_ties(both.embedded, both.points, options.n_neighbors, tie, context);
  return rank_score(both.original, both.points, chosen, tie, context);
}

template <class T, class E>
double continuity(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                  const TrustworthinessOptions& options, const Context& context) {
  const Comparison<T, E> both(x, embedding, options, context);
  const double tie = kTiedDistances<T, E>;
  both.require_ranks(options.n_neighbors);
  const Matrix<Index> chosen =
      nearest_with_ties(both.original, both.points, options.n_neighbors, tie, context);
  return rank_score(both.embedded, both.points, chosen, tie, context);
}

template <class T, class E>
double neighbor_recall(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                       const TrustworthinessOptions& options, const Context& context) {
  const Comparison<T, E> both(x, embedding, options, context);
  const double tie = kTiedDistances<T, E>;
  const Index k = options.n_neighbors;
  require_in_range("n_neighbors", k, 1, x.rows() - 1, "a sample is not its own neighbour");
  const Matrix<Index> truth = nearest_with_ties(both.original, both.points, k, tie, context);
  const Matrix<Index> found = nearest_with_ties(both.embedded, both.points, k, tie, context);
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
void detail::describe(TrustworthinessOptions& options, Description& visit) {
  visit("n_neighbors", options.n_neighbors);
  describe(options.metric, visit);
  visit("sample_size", options.sample_size);
  visit("seed", options.seed);
}

#define INSTANTIATE(T)                  \
  INSTANTIATE_SCORE(trustworthiness, T) \
  INSTANTIATE_SCORE(continuity, T) INSTANTIATE_SCORE(neighbor_recall, T);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
