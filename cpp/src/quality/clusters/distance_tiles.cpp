// Distances that are Euclidean at heart come from inner products in double, of centred rows if they
// are dense. The pairs for which that cancels take direct differences, as all other metrics do.

#include "quality/clusters/distance_tiles.hpp"

#include "core/memory/allocation.hpp"
#include "core/rows.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/operators/operators.hpp"
#include "quality/clusters/tiles.simd.hpp"

namespace lowdim::detail {

template <Real T>
DistanceTiles<T>::DistanceTiles(const Samples<T>& given, const Metric& metric,
                                std::span<const Index> order, const Context& context)
    : space_(given, metric, context), order_(order), context_(context) {
  // The other metrics have kernels for tiles of consecutive rows.
  if (!space_.is_minkowski())
    space_ = {select_rows(given, order), space_.metric(), context, "X sorted by cluster"};
  const Points<T>& points = space_.points();
  const Samples<T>& x = points.rows;
  // A tile stays in the second cache, and takes well under a second however long the rows are.
  block_size_ = std::clamp<Index>((Index{1} << 21) / (1 + stored_entries(x) / x.rows()), 16, 240);
  const MetricKind kind = metric.kind;
  take_root_ = kind != MetricKind::cosine && kind != MetricKind::correlation &&
               kind != MetricKind::sqeuclidean;
  const bool is_shifted =
      std::ranges::any_of(points.shifts, [](double shift) { return shift != 0; });
  by_products_ = space_.norm() == simd::kSumOfSquares && kind != MetricKind::haversine &&
                 !is_shifted && std::ssize(order) > block_size_;
  if (!by_products_) return;
  if (x.is_sparse()) {
    list_entries();
  } else {
    centre_ = column_means(x.dense(), context);
  }
}

template <Real T>
std::span<const Index> DistanceTiles<T>::rows_of(Index block) const {
  const std::span<const Index> rest = order_.subspan(block * block_size_);
  return rest.first(std::min(block_size_, std::ssize(rest)));
}

template <Real T>
void DistanceTiles<T>::list_entries() {
  const Points<T>& points = space_.points();
  const double share = static_cast<double>(order_.size()) / static_cast<double>(points.size());
  require_memory(share * sizeof(Entry) * static_cast<double>(stored_entries(points.rows)),
                 "A copy of the rows", "Score a sample of them.");
  entries_.resize(ceil_div(std::ssize(order_), block_size_));
  parallel_for(context_, {std::ssize(entries_)}, [&](Chunk block) {
    std::vector<Entry> entries;
    for (Index row = 0; const Index i : rows_of(block.begin)) {
      for_each_entry(points.rows, i, [&](Index j, T value) {
        entries.push_back({j, row, points.gains[i] * value});
      });
      ++row;
    }
    std::ranges::sort(entries, {}, &Entry::column);
    entries_[block.begin] = entries;
  });
}

template <Real T>
void DistanceTiles<T>::multiply_dense(Tile& tile, Index one, Index other) const {
  const MatrixView<T> x = space_.points().rows.dense();
  for (Index side = 0; const Index block : {one, other}) {
    const std::span<const Index> members = rows_of(block);
    Matrix<double>& rows = tile.rows[side];
    rows.resize(std::ssize(members), x.cols());
    for (Index at = 0; at < rows.rows(); ++at) {
      if (at + 4 < rows.rows()) fetch_ahead(x.row(members[at + 4]), std::min<Index>(64, x.cols()));
      std::transform(x.row(members[at]), x.row(members[at] + 1), centre_.data(), &rows(at, 0),
                     std::minus<double>());
    }
    tile.squares[side++] = rows.rowwise().squaredNorm();
  }
  double* const products = tile.distances.data();
  const Index width = tile.distances.cols();
  // Short rows do not repay the packing that BLAS does. The limit is a rule of thumb.
  if (x.cols() > 128)
    return multiply_into<double>(tile.rows[0], transposed(tile.rows[1]), products, width);
  tile.columns = tile.rows[1].transpose();
  multiply_thin<double>(tile.rows[0], tile.columns, products, width);
}

// Each column that the blocks share adds the products of its entries.
template <Real T>
void DistanceTiles<T>::multiply_sparse(Tile& tile, Index one, Index other) const {
  for (Index side = 0; const Index block : {one, other}) {
    Vector<double>& squares = tile.squares[side++];
    squares.setZero(block_size_);
    for (const Entry& entry : entries_[block]) squares(entry.row) += entry.value * entry.value;
  }
  tile.distances.setZero();
  auto first = entries_[other].begin();
  const auto end = entries_[other].end();
  for (const Entry entry : entries_[one]) {
    while (first != end && first->column < entry.column) ++first;
    double* const products = &tile.distances(entry.row, 0);
    for (auto match = first; match != end && match->column == entry.column; ++match)
      products[match->row] += entry.value * match->value;
  }
}

template <Real T>
void DistanceTiles<T>::measure_directly(Matrix<double>& distances, Index one, Index other) const {
  const Points<T>& points = space_.points();
  const Index top = one * block_size_, left = other * block_size_, width = distances.cols();
  // A few rows at a time, since a user's function may be slow.
  for_each_step({top, top + distances.rows(), 0}, 4, [&](Index first, Index count) {
    check_cancelled(context_);
    double* out = &distances(first - top, 0);
    if (!space_.is_minkowski())
      return space_.reduced(points, {first, first + count, 0}, {left, left + width, 0}, out);
    for (const Index i : order_.subspan(first, count)) {
      for (const Index j : rows_of(other)) *out++ = space_.reduced(points, i, j);
    }
  });
  for (double& value : std::span(distances.data(), distances.size()))
    value = space_.wide_distance(value);
}

template <Real T>
void DistanceTiles<T>::fill(Tile& tile, Index one, Index other) const {
  // The products err by about 1e-16 of the squared lengths, so a distance keeps twelve digits.
  constexpr double kLeastShare = 1e-4;
  const Points<T>& points = space_.points();
  const std::span<const Index> rows = rows_of(one), columns = rows_of(other);
  const Index width = std::ssize(columns);
  tile.distances.resize(std::ssize(rows), width);
  if (!by_products_) return measure_directly(tile.distances, one, other);
  if (points.rows.is_sparse()) {
    multiply_sparse(tile, one, other);
  } else {
    multiply_dense(tile, one, other);
  }
  const auto to_distances = simd::active<simd::TileKernels>().to_distances;
  for (Index i = 0; i < std::ssize(rows); ++i) {
    double* const distances = &tile.distances(i, 0);
    if (!to_distances({distances, width, tile.squares[0](i), tile.squares[1].data(), kLeastShare,
                       take_root_}))
      continue;
    for (Index j = 0; j < width; ++j) {
      if (distances[j] >= 0) continue;
      const double squared = space_.reduced(points, rows[i], columns[j]);
      distances[j] = take_root_ ? std::sqrt(squared) : squared;
    }
  }
}

template class DistanceTiles<float>;
template class DistanceTiles<double>;

}  // namespace lowdim::detail
