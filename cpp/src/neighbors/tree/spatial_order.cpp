#include "neighbors/tree/spatial_order.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <span>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
struct Key {
  T value;
  Index row;

  // Free of branches, which the partition could not predict.
  bool operator<(const Key& other) const {
    return (value < other.value) | ((value == other.value) & (row < other.row));
  }
};

// Rows travel with their coordinates, so that every pass reads memory in sequence.
template <Real T, int Axes>
struct Record {
  std::array<T, Axes> at;
  Index row;

  Key<T> key(int axis) const { return {at[axis], row}; }
};

// A fixed irregular sample, which no periodic pattern in the data can match.
Index sample_position(Index draw, Index size) {
  const std::uint64_t mixed = static_cast<std::uint64_t>(draw + 1) * 0x9e3779b97f4a7c15;
  return static_cast<Index>(static_cast<__uint128_t>(mixed) * size >> 64);
}

template <Real T, int Axes>
int widest_axis(std::span<Record<T, Axes>> cell) {
  // A sample is enough, as the choice affects only the speed of a search.
  const Index size = std::ssize(cell), draws = std::min<Index>(size, 32 + size / 256);
  const std::array<T, Axes> origin = cell[0].at;
  std::array<double, Axes> sums{}, squares{};
  for (Index draw = 0; draw < draws; ++draw) {
    const auto& at = cell[draws == size ? draw : sample_position(draw, size)].at;
    for (int a = 0; a < Axes; ++a) {
      const double offset = double{at[a]} - origin[a];
      sums[a] += offset;
      squares[a] += offset * offset;
    }
  }
  for (int a = 0; a < Axes; ++a) squares[a] -= sums[a] * sums[a] / static_cast<double>(draws);
  return static_cast<int>(first_largest(squares));
}

// A key near rank `count`, erring toward the middle so that the next pass is short.
template <Real T, int Axes>
Key<T> choose_pivot(std::span<Record<T, Axes>> cell, int axis, Index count) {
  const Index size = std::ssize(cell);
  // The median of three for a small cell, and of a sample for a large one.
  if (size < 256) {
    const Key<T> a = cell[0].key(axis), b = cell[size / 2].key(axis), c = cell.back().key(axis);
    if (size == 2 || 4 * count > 3 * size) return std::max({a, b, c});
    return std::max(std::min(a, b), std::min(std::max(a, b), c));
  }
  std::array<Key<T>, 512> sample;
  const auto draws = std::min<Index>(sample.size(), static_cast<Index>(std::sqrt(size)));
  for (Index draw = 0; draw < draws; ++draw) {
    sample[draw] = cell[sample_position(draw, size)].key(axis);
  }
  const Index rank =
      std::clamp<Index>(count * draws / size + (2 * count < size ? 1 : -1), 1, draws - 1);
  std::nth_element(sample.begin(), sample.begin() + rank, sample.begin() + draws);
  return sample[rank];
}

// Moves the `count` lowest records along the axis to the front.
// With std::nth_element, a whole search among points in three columns takes a fifth longer.
template <Real T, int Axes>
void select_lowest(std::span<Record<T, Axes>> cell, int axis, Index count) {
  for (int pass = 0; count > 0 && count < std::ssize(cell); ++pass) {
    if (pass == 40) {
      // The pivots keep failing, so hand over to a selection that is safe from any order.
      std::nth_element(cell.begin(), cell.begin() + count, cell.end(),
                       [&](const auto& a, const auto& b) { return a.key(axis) < b.key(axis); });
      return;
    }
    const Key<T> pivot = choose_pivot(cell, axis, count);
    Record<T, Axes>* boundary = cell.data();
    for (Record<T, Axes>& record : cell) {
      const bool lower = record.key(axis) < pivot;
      std::swap(record, *boundary);
      boundary += lower;
    }
    const Index lower = boundary - cell.data();
    cell = count <= lower ? cell.first(lower) : cell.subspan(lower);
    if (count > lower) count -= lower;
  }
}

// Returns the size of the first part.
template <Real T, int Axes>
Index split(std::span<Record<T, Axes>> cell, Index leaf) {
  const auto first = leaf * static_cast<Index>(std::bit_floor((cell.size() - 1) / leaf));
  select_lowest(cell, widest_axis(cell), first);
  return first;
}

template <Real T, int Axes>
void split_fully(std::span<Record<T, Axes>> cell, Index leaf) {
  while (std::ssize(cell) > leaf) {
    const Index first = split(cell, leaf);
    split_fully(cell.first(first), leaf);
    cell = cell.subspan(first);
  }
}

template <Real T, int Axes>
std::vector<Index> order_by(MatrixView<T> x, Index leaf, const Context& context) {
  const Index n = x.rows();
  const Buffer<Record<T, Axes>> records(n);
  parallel_for(context, {n, chunk_for(Axes)}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (int a = 0; a < Axes; ++a) records[i].at[a] = a < x.cols() ? x(i, a) : 0;
      records[i].row = i;
    }
  });
  // Level by level while the cells are large, and then each cell to the end, in cache.
  const Index last_span = leaf * 256;
  auto span =
      std::max(last_span, leaf * static_cast<Index>(std::bit_ceil<std::size_t>(ceil_div(n, leaf))));
  for (; span > last_span; span /= 2) {
    parallel_for(context, {n, span}, [&](Chunk rows) {
      const std::span cell(&records[rows.begin], rows.end - rows.begin);
      if (std::ssize(cell) > span / 2) split(cell, leaf);
    });
  }
  std::vector<Index> order(n);
  parallel_for(context, {n, last_span}, [&](Chunk rows) {
    split_fully(std::span(&records[rows.begin], rows.end - rows.begin), leaf);
    for (Index i = rows.begin; i < rows.end; ++i) order[i] = records[i].row;
  });
  return order;
}

}  // namespace

template <Real T>
std::vector<Index> spatial_order(MatrixView<T> x, Index leaf, const Context& context) {
  if (x.cols() <= 3) return order_by<T, 3>(x, leaf, context);
  // With its row number, a record of doubles then takes half a cache line or a whole one.
  if (x.cols() <= 7) return order_by<T, 7>(x, leaf, context);
  return order_by<T, simd::kMostTreeAxes>(x, leaf, context);
}

LOWDIM_INSTANTIATE(spatial_order);

}  // namespace lowdim::detail
