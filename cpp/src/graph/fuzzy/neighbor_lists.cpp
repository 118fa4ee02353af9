#include "graph/fuzzy/neighbor_lists.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "graph/neighborhood.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/equal_rows.hpp"
#include "neighbors/tied_neighbors.hpp"

namespace lowdim::detail {
namespace {

// Rows with no structure have no quick search. Beyond this many comparisons for each, their map
// would take hours and look no better.
constexpr double kMostComparisons = 24'000;

template <Real T>
Neighbors<T> room_for_neighbors(Index rows, Index k) {
  Finder<T>::require_room(rows, k);
  return {allocate_matrix<Index>(rows, k, "The list of neighbours"),
          allocate_matrix<T>(rows, k, "The list of neighbours")};
}

template <Real T>
Neighbors<T> search_all(const NeighborIndex<T>& index, Index k, NeighborSearch search,
                        const Context& context) {
  const Finder<T>& finder = Finder<T>::of(index);
  Neighbors<T> result =
      room_for_neighbors<T>(index.samples().rows(), places_to_search<T>(finder, nullptr, k));
  const double recall = finder.search().nearest_on_budget(
      search == NeighborSearch::automatic ? kMostComparisons : INFINITY, result, context);
  // Five points below the recall that the approximate search promises.
  if (recall < 0.9) {
    warn(context, WarningKind::adjusted_option,
         "X has too little structure for a quick search, which found about ",
         std::lround(100 * recall),
         " % of each row's true neighbours, and other near rows in place of the rest. ",
         "neighbors='approximate' finds 95 %, but may take far longer.");
  }
  return settle_ties(finder, {}, std::move(result), k, context);
}

// Whether a sample shows one row to make up a hundredth or so of many.
template <Real T>
bool has_many_duplicates(const Samples<T>& x, const Context& context) {
  // The sample is small beside the rows, and holds about five copies of such a row.
  constexpr Index kDraws = 512;
  if (x.rows() < 8 * kDraws) return false;
  std::vector<Index> copies(kDraws);
  for (const Index first :
       first_copies(select_rows(x, Random(0).subset(x.rows(), kDraws)), context))
    ++copies[first];
  return std::ranges::max(copies) > kDraws / 100;
}

}  // namespace

Index neighbors_with_self(Index n_neighbors, Index n, const Context& context) {
  if (n_neighbors > n) {
    warn(context, WarningKind::adjusted_option, "n_neighbors = ", n_neighbors,
         " exceeds the number of rows, so it was lowered to ", n, ".");
  }
  return std::min(n_neighbors, n);
}

template <Real T>
NeighborIndex<T> index_for_lists(const Samples<T>& x, Index k, const Metric& metric,
                                 NeighborSearch search, const Context& context) {
  // The approximate search is itself exact for few rows or columns, and where it would not pay.
  const bool approximate = search != NeighborSearch::exact;
  return index_samples(x, {.n_neighbors = k, .metric = metric, .approximate = approximate},
                       context);
}

// A search compares all pairs of equal rows, although only the first k + 1 of them can be anyone's
// neighbours. So the others are left out, and take the neighbours of the last one that is kept.
template <Real T>
Neighbors<T> search_for_fit(const NeighborIndex<T>& index, Index k, NeighborSearch search,
                            const Context& context) {
  const Samples<T>& x = index.samples();
  if (index.metric().kind == MetricKind::precomputed || !has_many_duplicates(x, context)) {
    return search_all(index, k, search, context);
  }
  const std::vector<Index> firsts = first_copies(x, context);
  std::vector<Index> kept, copies(x.rows()), last_kept(x.rows()), places(x.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    if (copies[firsts[i]]++ <= k) {
      last_kept[firsts[i]] = std::ssize(kept);
      kept.push_back(i);
    }
    places[i] = last_kept[firsts[i]];
  }
  const Neighbors<T> found =
      search_all(index_for_lists(select_rows(x, kept), k, index.metric(), search, context), k,
                 search, context);
  Neighbors<T> result = room_for_neighbors<T>(x.rows(), k);
  parallel_for(context, {x.rows(), chunk_for(4 * k)}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      result.distances.row(i) = found.distances.row(places[i]);
      for (Index j = 0; j < k; ++j) result.indices(i, j) = kept[found.indices(places[i], j)];
    }
  });
  return result;
}

template <Real T>
Neighbors<T> search_for_rows(const NeighborIndex<T>& index, const Samples<T>& x, Index k,
                             const Context& context) {
  const Finder<T>& finder = Finder<T>::of(index);
  const Points<T> points = finder.space().prepare(x, context, "X");
  Neighbors<T> result = room_for_neighbors<T>(x.rows(), places_to_search(finder, &x, k));
  finder.search().nearest(points, result, context);
  for (Index i = 0; i < x.rows(); ++i) {
    if (std::isfinite(result.distances(i, 0))) continue;
    fail("Row ", i, " of the precomputed graph stores no neighbour, so it cannot be placed.");
  }
  return settle_ties(finder, {&x}, std::move(result), k, context);
}

template <Real T>
Neighbors<T> listed_neighbors(MatrixView<Index> indices, MatrixView<double> distances, Index n,
                              Index k, const Context& context) {
  if (indices.rows() != n || distances.rows() != n || indices.cols() != distances.cols()) {
    fail("precomputed_knn needs indices and distances of one shape, with n_samples = ", n,
         " rows, but they are ", indices.rows(), " x ", indices.cols(), " and ", distances.rows(),
         " x ", distances.cols(), ".");
  }
  Csr<T> graph{n, n};
  std::vector<std::pair<Index, double>> row;
  for (Index i = 0; i < n; ++i) {
    row.clear();
    for (Index j = 0; j < indices.cols(); ++j) {
      if (indices(i, j) == -1 || distances(i, j) == INFINITY) continue;
      require_indices("precomputed_knn", {indices.row(i) + j, 1}, n);
      require_entry<T>("precomputed_knn", i, j, static_cast<T>(distances(i, j)), Entries::finite);
      row.emplace_back(indices(i, j), distances(i, j));
    }
    std::ranges::sort(row);
    for (Index last = -1; const auto& [other, distance] : row) {
      if (other == std::exchange(last, other)) continue;
      graph.indices.push_back(other);
      graph.values.push_back(static_cast<T>(distance));
    }
    graph.offsets.push_back(std::ssize(graph.indices));
    if (i % 1024 == 0) check_cancelled(context);
  }
  require_valid<T>("precomputed_knn", graph, Entries::distances, context);
  return search_for_fit(NeighborIndex<T>(borrow<T>(graph), {MetricKind::precomputed}, context), k,
                        NeighborSearch::exact, context);
}

template <Real T>
void warn_of_short_lists(const Neighbors<T>& neighbors, std::string_view option,
                         const Context& context) {
  const Matrix<T>& distances = neighbors.distances;
  if (!distances.col(0).array().isFinite().any()) {
    fail<DisconnectedGraph>(
        "The precomputed graph stores no edge between two rows. Store each row's distances to its "
        "nearest neighbours.");
  }
  const Index k = distances.cols(), count = distances.col(k - 1).array().isInf().count();
  if (count == 0) return;
  warn(context, WarningKind::adjusted_option, count, " of the ", distances.rows(),
       " rows have fewer than the ", k, " neighbours that ", option,
       " asks for, and use those that are given. Give more neighbours, or lower ", option, ".");
}

LOWDIM_INSTANTIATE(index_for_lists);
LOWDIM_INSTANTIATE(search_for_fit);
LOWDIM_INSTANTIATE(search_for_rows);
LOWDIM_INSTANTIATE(listed_neighbors);
LOWDIM_INSTANTIATE(warn_of_short_lists);

}  // namespace lowdim::detail
