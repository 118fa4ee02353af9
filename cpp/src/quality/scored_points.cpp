#include "quality/scored_points.hpp"

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/random.hpp"

namespace lowdim::detail {
namespace {

// As new queries, the rows would lose their numbers, and some their distance to themselves.
template <Real T>
Neighbors<T> nearest_to_rows(const Finder<T>& finder, const std::vector<Index>& rows, Index k,
                             const Context& context) {
  const Space<T>& space = finder.space();
  const Index count = std::ssize(rows);
  require_in_range("k", k, 1, space.points().size(), "the number of fitted rows");
  Finder<T>::require_room(count, k);
  Neighbors<T> found{Matrix<Index>(count, k), Matrix<T>(count, k)};
  finder.search().nearest(space.select(space.points(), rows, context), found, context);
  return found;
}

}  // namespace

ScoredPoints::ScoredPoints(Index n, std::optional<Index> sample_size, std::uint64_t seed)
    : size_(std::min(n, sample_size.value_or(n))) {
  if (sample_size) require_in_range("sample_size", *sample_size, 1, PTRDIFF_MAX);
  if (size_ < n) sample_ = Random(seed).subset(n, size_);
}

template <Real T>
Neighbors<T> ScoredPoints::nearest(const Finder<T>& finder, Index k, const Context& context) const {
  if (sample_.empty()) return finder.nearest(nullptr, k, context);
  // A precomputed graph need not store a point as its own neighbour, and is cheap to search whole.
  const bool whole = finder.space().is_precomputed() && finder.samples().is_sparse();
  const Neighbors<T> found = whole ? finder.nearest(nullptr, k, context)
                                   : nearest_to_rows(finder, sample_, k + 1, context);
  Neighbors<T> others{Matrix<Index>(size_, k), Matrix<T>(size_, k)};
  for (Index i = 0; i < size_; ++i) {
    const Index row = whole ? sample_[i] : i;
    for (Index j = 0, from = 0; j < k; ++j, ++from) {
      from += static_cast<Index>(found.indices(row, from) == sample_[i]);
      others.indices(i, j) = found.indices(row, from);
      others.distances(i, j) = found.distances(row, from);
    }
  }
  return others;
}

void require_same_rows(Index x_rows, Index embedding_rows) {
  if (embedding_rows != x_rows) {
    fail("The embedding must have a row for each of the ", x_rows, " rows of X, but has ",
         embedding_rows, ".");
  }
}

#define INSTANTIATE(T) \
  template Neighbors<T> ScoredPoints::nearest(const Finder<T>&, Index, const Context&) const;
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
