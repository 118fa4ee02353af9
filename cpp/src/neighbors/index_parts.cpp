// No search takes more rows once it is built, so added rows become a part with a search of their
// own, and the last parts are built again as one until each is several times larger than the next
// (Bentley and Saxe, 1980). A row is then built into O(log n) searches in its life, and a query
// asks as many. Each approximate part measures its own recall, so that of the whole cannot decay.

#include "neighbors/index_parts.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// A larger ratio leaves fewer parts to ask, and builds them more often.
constexpr Index kSizeRatio = 4;

// A copy of these rows, one after the other.
template <Real T>
Samples<T> stacked(const std::vector<Samples<T>>& pieces, bool sparse) {
  Index rows = 0;
  for (const Samples<T>& piece : pieces) rows += piece.rows();
  const Index cols = pieces.front().cols();
  if (!sparse) {
    Matrix<T> all = allocate_matrix<T>(rows, cols, "A copy of the indexed rows");
    for (T* out = all.data(); const Samples<T>& piece : pieces) {
      out = std::ranges::copy(stored_values(dense_form(piece), 0, piece.rows()), out).out;
    }
    return adopt<T>(std::move(all));
  }
  Csr<T> all{rows, cols};
  for (const Samples<T>& piece : pieces) {
    for (Index i = 0; i < piece.rows(); ++i) {
      for_each_entry(piece, i, [&](Index j, T value) {
        if (value == 0 && !piece.is_sparse()) return;
        all.indices.push_back(j);
        all.values.push_back(value);
      });
      all.offsets.push_back(std::ssize(all.indices));
    }
  }
  return adopt<T>(std::move(all));
}

// One part's answer to the queries.
template <Real T>
struct PartAnswer {
  const Space<T>& space;
  Index first_row;
  Points<T> queries;
  Neighbors<T> found;
};

// Whether place a of one answer comes before place b of a later one, as it would in one search.
template <Real T>
bool comes_first(Index query, const PartAnswer<T>& one, Index a, const PartAnswer<T>& later,
                 Index b) {
  const T near = one.found.distances(query, a), other = later.found.distances(query, b);
  if (near != other) return near < other;
  return one.space.reduced(one.queries, query, one.found.indices(query, a)) <=
         later.space.reduced(later.queries, query, later.found.indices(query, b));
}

}  // namespace

template <Real T>
NeighborIndex<T> IndexParts<T>::build(const Samples<T>& x, const NeighborOptions& options,
                                      const Context& context, std::span<const Index> part_rows) {
  const auto all = std::make_shared<const Samples<T>>(retain(x));
  std::vector<Part> parts;
  if (part_rows.empty())
    parts.push_back(std::make_shared<Finder<T>>(*all, options, x.rows(), context));
  if (!part_rows.empty() && x.is_sparse()) require_structure("X", x.sparse(), /*ascending=*/true);
  Index begin = part_rows.empty() ? x.rows() : 0;
  for (const Index count : part_rows) {
    require_in_range("The size of a part", count, 1, x.rows() - begin);
    const Samples<T> rows = slice_rows(*all, begin, begin + count);
    parts.push_back(std::make_shared<Finder<T>>(rows.has_owner() ? rows : rows.owned_by(all),
                                                options, count, context));
    begin += count;
  }
  if (begin != x.rows()) fail("The parts of the index do not hold all its rows.");
  NeighborIndex<T> index;
  index.parts_ = std::make_shared<IndexParts>(std::move(parts));
  index.parts_->joined_rows_ = all;
  return index;
}

template <Real T>
const IndexParts<T>& IndexParts<T>::of(const NeighborIndex<T>& index) {
  if (index.empty()) fail("The neighbour index holds no points. Construct it from samples.");
  return *index.parts_;
}

template <Real T>
IndexParts<T>::IndexParts(std::vector<Part> parts) : parts_(std::move(parts)) {
  for (const Part& part : parts_) {
    size_ += part->samples().rows();
    // Exact answers do not depend on the parts.
    if (parts_.size() > 1 && options().approximate) part_rows_.push_back(part->samples().rows());
  }
}

// The lock is not held while making it, since the callbacks of that work may wait for other locks.
template <Real T>
template <class Value, class Make>
const Value& IndexParts<T>::once(std::shared_ptr<const Value>& slot, Make make) const {
  if (const std::scoped_lock lock(mutex_); slot) return *slot;
  std::shared_ptr<const Value> made = make();
  const std::scoped_lock lock(mutex_);
  if (!slot) slot = std::move(made);
  return *slot;
}

template <Real T>
const Samples<T>& IndexParts<T>::samples() const {
  if (parts_.size() == 1) return parts_.front()->samples();
  return once(joined_rows_, [&] {
    std::vector<Samples<T>> pieces(parts_.size());
    std::ranges::transform(parts_, pieces.begin(), &Finder<T>::samples);
    return std::make_shared<Samples<T>>(stacked(pieces, pieces.front().is_sparse()));
  });
}

template <Real T>
const Finder<T>& IndexParts<T>::whole(const Context& context) const {
  if (parts_.size() == 1) return *parts_.front();
  return once(joined_,
              [&] { return std::make_shared<Finder<T>>(samples(), options(), size(), context); });
}

template <Real T>
std::shared_ptr<const IndexParts<T>> IndexParts<T>::with_rows(const Samples<T>& x,
                                                              const Context& context) const {
  const Finder<T>& first = *parts_.front();
  if (first.space().is_precomputed()) {
    fail(
        "An index of precomputed distances cannot take more rows, since those that it has lack "
        "the distances to them. Build a new one from the larger matrix.");
  }
  require_columns("X", x.cols(), first.samples().cols(), "feature");
  const Space<T> checked(x, options().metric,
                         context);  // So that a fault is named by its row in x.
  std::vector<Part> parts = parts_;
  std::vector<Samples<T>> pieces{x};
  Index rows = x.rows();
  for (; !parts.empty() && parts.back()->samples().rows() < kSizeRatio * rows; parts.pop_back()) {
    pieces.insert(pieces.begin(), parts.back()->samples());
    rows += pieces.front().rows();
  }
  parts.push_back(std::make_shared<Finder<T>>(stacked(pieces, first.samples().is_sparse()),
                                              options(), rows, context));
  return std::make_shared<IndexParts>(std::move(parts));
}

template <Real T>
Neighbors<T> IndexParts<T>::nearest(const Samples<T>& queries, Index k,
                                    const Context& context) const {
  if (parts_.size() == 1) return parts_.front()->nearest(&queries, k, context);
  require_in_range("k", k, 1, size(), "the number of fitted rows");
  Finder<T>::require_room(queries.rows(), k * std::ssize(parts_));
  const auto room = [&](Index places) {
    return Neighbors<T>{Matrix<Index>(queries.rows(), places), Matrix<T>(queries.rows(), places)};
  };
  std::vector<PartAnswer<T>> answers;
  for (Index first = 0; const Part& part : parts_) {
    const Index rows = part->samples().rows();
    answers.push_back(
        {part->space(), first, part->space().prepare(queries, context), room(std::min(k, rows))});
    part->search().nearest(answers.back().queries, answers.back().found, context);
    first += rows;
  }
  Neighbors<T> result = room(k);
  parallel_for(context, {queries.rows(), chunk_for(16 * k * std::ssize(parts_))}, [&](Chunk rows) {
    std::vector<Index> next(answers.size());
    for (Index i = rows.begin; i < rows.end; ++i) {
      std::ranges::fill(next, 0);
      for (Index place = 0; place < k; ++place) {
        Index best = -1;
        for (Index p = 0; p < std::ssize(answers); ++p) {
          if (next[p] == answers[p].found.indices.cols()) continue;
          if (best < 0 || !comes_first(i, answers[best], next[best], answers[p], next[p])) best = p;
        }
        result.indices(i, place) =
            answers[best].first_row + answers[best].found.indices(i, next[best]);
        result.distances(i, place) = answers[best].found.distances(i, next[best]++);
      }
    }
  });
  return result;
}

template <Real T>
Csr<T> IndexParts<T>::within(const Samples<T>& queries, double radius,
                             const Context& context) const {
  if (parts_.size() == 1) return parts_.front()->within(&queries, radius, context);
  std::vector<Csr<T>> answers(parts_.size());
  std::ranges::transform(parts_, answers.begin(),
                         [&](const Part& part) { return part->within(&queries, radius, context); });
  Csr<T> result{queries.rows(), size()};
  for (Index i = 0; i < queries.rows(); ++i) {
    for (Index first = 0; const Csr<T>& answer : answers) {
      for_each_entry<T>(answer, i, [&](Index j, T distance) {
        result.indices.push_back(first + j);
        result.values.push_back(distance);
      });
      first += answer.cols;
    }
    result.offsets.push_back(std::ssize(result.indices));
    if (i % 1024 == 0) check_cancelled(context);
  }
  return result;
}

template <Real T>
const Finder<T>& Finder<T>::of(const NeighborIndex<T>& index) {
  return IndexParts<T>::of(index).whole({});
}

template class IndexParts<float>;
template class IndexParts<double>;
template const Finder<float>& Finder<float>::of(const NeighborIndex<float>&);
template const Finder<double>& Finder<double>::of(const NeighborIndex<double>&);

}  // namespace lowdim::detail
