// Chooses the neighbour search that suits the rows, and runs it. Every exact search returns the
// same neighbours, so the choice among them affects only the time.
//
// - Dense rows of few columns get a k-d tree (tree/).
// - Other dense rows get the screen (screen/) if the metric is a sum of squares.
// - Sparse rows get an inverted index for sums of squares or of magnitudes, and for other powers a
//   scan that first bounds each pair from a table of the query's columns. The metrics for counts
//   and sets have an inverted index of their own.
// - Everything else, and a handful of queries that would not repay an index, gets a plain scan of
//   all pairs in tiles.
//
// A search offers pairs to a `Collector`, which decides what to keep: the k nearest, those within a
// radius, or the ranks that trustworthiness needs. So one search serves all three.

#include "neighbors/finder.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/overlap_search.hpp"

namespace lowdim::detail {
namespace {

// Each thread of a sparse search may hold a table of all columns. That must not dwarf the rows, as
// it would where features are hashed into billions; up to 32 MB it does not matter.
template <Real T>
bool suits_column_tables(const Samples<T>& x) {
  return x.cols() <= std::max(Index{1} << 22, stored_entries(x));
}

// Few rows or columns are searched exactly in less time.
template <Real T>
bool suits_approximation(const Space<T>& space) {
  const Samples<T>& x = space.points().rows;
  if (x.is_sparse() && (!suits_column_tables(x) || x.rows() > INT32_MAX)) return false;
  // Euclidean sketches of dense rows also propose well for these two. Sets are too cheap to gain.
  const MetricKind kind = space.metric().kind;
  const bool follows_sketches =
      !x.is_sparse() && (kind == MetricKind::braycurtis || kind == MetricKind::jensenshannon);
  // Both limits are rules of thumb.
  return (space.is_minkowski() || follows_sketches) && x.rows() >= 4096 && x.cols() > 8;
}

template <Real T>
std::unique_ptr<Search<T>> make_search(const Space<T>& space, bool approximate,
                                       Index expected_queries, const Context& context) {
  if (!approximate || !suits_approximation(space)) {
    return make_exact_search(space, expected_queries, context);
  }
  return space.points().rows.is_sparse() ? make_sparse_approximate_search(space, context)
                                         : make_approximate_search(space, context);
}

void require_room_for_pairs(double pairs) {
  require_memory(40 * pairs, "The list of pairs within the radius", "Use a smaller radius.");
}

// Refuses a radius that is far too large before the search, judging by a sample of pairs.
template <Real T>
void require_modest_radius(const Space<T>& space, const Points<T>& queries, double bound) {
  const Index n = space.points().size();
  const double pairs = static_cast<double>(queries.size()) * static_cast<double>(n);
  // Fewer pairs take at most 400 MB. The estimate below is less four of its standard errors.
  if (pairs < 1e7) return;
  constexpr int kDraws = 2048;
  Random random(0);
  double hits = 0;
  for (int draw = 0; draw < kDraws; ++draw) {
    const Index query = random.below(queries.size());
    const double reduced = space.reduced(queries, query, random.below(n));
    if (reduced <= bound && std::isfinite(reduced)) ++hits;
  }
  require_room_for_pairs((hits - 4 * std::sqrt(hits)) / kDraws * pairs);
}

template <Real T>
class RadiusCollector final : public Collector {
 public:
  // The search is slightly wider than the radius, which applies to distances as they are reported.
  static double bound_for(const Space<T>& space, double radius) {
    return space.reduce(radius) * (1 + 8 * double{std::numeric_limits<T>::epsilon()});
  }

  RadiusCollector(const Space<T>& space, Index queries, double radius)
      : Collector(queries, bound_for(space, radius)),
        space_(space),
        radius_(radius),
        lists_(queries) {}

  Csr<T> take(const Context& context) {
    Csr<T> result{.rows = std::ssize(lists_), .cols = space_.points().size()};
    for (const auto& list : lists_)
      result.offsets.push_back(result.offsets.back() + std::ssize(list));
    const Index total = result.offsets.back();
    result.indices.reserve(total);
    result.values.reserve(total);
    const Index chunk = chunk_for(16 * total / result.rows);
    parallel_for(context, {result.rows, chunk}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) std::ranges::sort(lists_[i]);
    });
    for (Index i = 0; i < result.rows; ++i) {
      for (const auto& [point, distance] : std::exchange(lists_[i], {})) {
        result.indices.push_back(point);
        result.values.push_back(distance);
      }
      if (i % chunk == 0) check_cancelled(context);
    }
    return result;
  }

 private:
  void keep(Index query, Index point, double reduced) override {
    const T distance = space_.distance(reduced);
    if (distance > radius_) return;
    lists_[query].emplace_back(point, distance);
    // Counted in batches, so that the threads seldom touch the counter.
    constexpr Index kBatch = 64, kBetweenChecks = Index{1} << 23;
    if (lists_[query].size() % kBatch != 0) return;
    const Index kept = kept_ += kBatch;
    if (kept % kBetweenChecks == 0) require_room_for_pairs(static_cast<double>(kept) / 2);
  }

  const Space<T>& space_;
  double radius_;
  std::vector<std::vector<std::pair<Index, T>>> lists_;
  std::atomic<Index> kept_ = 0;
};

}  // namespace

template <Real T>
std::unique_ptr<Search<T>> make_exact_search(const Space<T>& space, Index expected_queries,
                                             const Context& context) {
  const Samples<T>& x = space.points().rows;
  const bool squares = space.norm() == simd::kSumOfSquares;
  // So few queries repay no index.
  if (expected_queries < 8) return make_scan_search(space);
  if (!space.is_minkowski()) {
    return suits_column_tables(x) && suits_overlap_search(space)
               ? make_overlap_search(space, context)
               : make_scan_search(space);
  }
  if (x.is_sparse()) {
    if (squares || space.norm() == simd::kSumOfMagnitudes) {
      return make_inverted_search(space, context);
    }
    return suits_column_tables(x) ? make_sparse_scan_search(space, context)
                                  : make_scan_search(space);
  }
  // A tree prunes only while the points far outnumber the corners of the space.
  const bool few_axes = x.cols() <= simd::kMostTreeAxes;
  // That is 256 points for each corner, as a rule of thumb.
  if (few_axes && (!squares || x.cols() <= 4 || x.rows() >= Index{1} << (x.cols() + 8))) {
    return make_tree_search(space, context);
  }
  return squares ? make_screened_search(space, expected_queries, context) : make_scan_search(space);
}

template <Real T>
Finder<T>::Finder(const Samples<T>& x, const NeighborOptions& options, Index expected_queries,
                  const Context& context, std::string_view name)
    : samples_(x),
      options_{learnt(options.metric, x, context, name), options.approximate},
      space_(x, options_.metric, context, name),
      search_(make_search(space_, options.approximate, expected_queries, context)) {}

template <Real T>
bool Finder<T>::is_exact() const {
  return !options_.approximate || !suits_approximation(space_);
}

constexpr std::string_view kLists = "The list of neighbours";
constexpr std::string_view kListsRemedy = "Ask for fewer neighbours.";

template <Real T>
void Finder<T>::require_room(Index queries, Index k) {
  require_memory((24.0 + sizeof(T)) * static_cast<double>(queries) * static_cast<double>(k), kLists,
                 kListsRemedy);
}

template <Real T>
Neighbors<T> Finder<T>::nearest(const Samples<T>* queries, Index k, const Context& context) const {
  const Index n = samples_.rows();
  require_in_range("k", k, 1, queries ? n : n - 1,
                   queries ? "the number of fitted rows" : "a row is not its own neighbour");
  const Points<T> prepared = queries ? space_.prepare(*queries, context) : Points<T>();
  const Points<T>& points = queries ? prepared : space_.points();
  require_room(points.size(), k);
  Neighbors<T> result{allocate_matrix<Index>(points.size(), k, kLists, kListsRemedy),
                      allocate_matrix<T>(points.size(), k, kLists, kListsRemedy)};
  search_->nearest(points, result, context);
  for (Index i = 0; space_.is_precomputed() && i < points.size(); ++i) {
    if (std::isfinite(result.distances(i, k - 1))) continue;
    fail("Row ", i, " of the precomputed graph stores ",
         result.distances.row(i).array().isFinite().count(), " neighbours, but ", k,
         " are needed. Ask for fewer, or use an infinite radius to take all that are stored.");
  }
  return result;
}

template <Real T>
Csr<T> Finder<T>::within(const Samples<T>* queries, double radius, const Context& context) const {
  if (!(radius >= 0)) fail("radius must be 0 or more, but is ", radius, ".");
  const Points<T> prepared = queries ? space_.prepare(*queries, context) : Points<T>();
  const Points<T>& points = queries ? prepared : space_.points();
  require_modest_radius(space_, points, RadiusCollector<T>::bound_for(space_, radius));
  RadiusCollector<T> collector(space_, points.size(), radius);
  search_->collect(points, collector, context);
  return collector.take(context);
}

template class Finder<float>;
template class Finder<double>;
LOWDIM_INSTANTIATE(make_exact_search);

}  // namespace lowdim::detail
