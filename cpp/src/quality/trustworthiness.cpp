#include "lowdim/quality/trustworthiness.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory.hpp"
#include "core/message.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/finder.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Counts, for a few chosen points of each query, the points that are nearer. Nothing beyond the
// farthest of them matters, so the search prunes as it does for neighbours.
class RankCollector final : public Collector {
 public:
  template <Real T>
  RankCollector(const Space<T>& space, const Matrix<Index>& chosen, const Context& context)
      : Collector(chosen.rows(), 0),
        k_(chosen.cols()),
        marks_(chosen.size()),
        between_(chosen.size()) {
    parallel_for(context, {chosen.rows(), 64}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        Mark* marks = &marks_[i * k_];
        for (Index j = 0; j < k_; ++j) {
          marks[j] = {space.reduced(space.points(), i, chosen(i, j)), chosen(i, j)};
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
    const Mark* marks = &marks_[query * k_];
    const Index gap = std::lower_bound(marks, marks + k_, Mark{reduced, point}) - marks;
    if (gap < k_) ++between_[query * k_ + gap];
  }

  Index k_;
  std::vector<Mark> marks_;
  std::vector<Index> between_;  // The points after one mark, up to and including the next.
};

}  // namespace

template <Real T, Real E>
double trustworthiness(const Samples<T>& x, std::type_identity_t<MatrixView<E>> embedding,
                       const TrustworthinessOptions& options, const Context& context) {
  const Index n = x.rows(), k = options.n_neighbors;
  if (embedding.rows() != n) {
    fail("The embedding must have a row for each of the ", n, " rows of X, but has ",
         embedding.rows(), ".");
  }
  if (x.is_sparse() && options.metric.kind == MetricKind::precomputed) {
    fail("Ranks need all the distances, so precomputed X must be dense.");
  }
  const Finder<T> original(x, options.metric, n, context);
  require_in_range("n_neighbors", k, 1, (n - 1) / 2, "less than half of n_samples");
  const Finder<E> embedded(embedding, {}, n, context, "The embedding");

  RankCollector ranks(original.space(), embedded.nearest(nullptr, k, context).indices, context);
  original.search().collect(original.space().points(), ranks, context);
  const double worst = static_cast<double>(n * k) * static_cast<double>(2 * n - 3 * k - 1) / 2;
  return 1 - ranks.excess() / worst;
}

#define INSTANTIATE(T)                                                                      \
  template double trustworthiness<T, float>(const Samples<T>&, MatrixView<float>,           \
                                            const TrustworthinessOptions&, const Context&); \
  template double trustworthiness<T, double>(const Samples<T>&, MatrixView<double>,         \
                                             const TrustworthinessOptions&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
