#pragma once

#include "graph/fuzzy/links.hpp"
#include "manifold/maps/slices.simd.hpp"

namespace lowdim::detail {

// A graph in the sliced ELLPACK form (Kreutzer and others, 2014), in which a vector lane follows
// the edges of one point and no sum crosses lanes.
class SlicedGraph {
 public:
  // A square graph, renumbered so that neighbours are near in memory and the points of a slice have
  // about equally many edges. The heaviest `strong_share` of each point's edges come first.
  static SlicedGraph renumbered(const Links& links, double strong_share, const Context& context);
  // Links from new rows to the points of a map, in their order.
  static SlicedGraph unchanged(const Links& links, const Context& context);

  Index size() const { return std::ssize(rows_); }
  Index slice_count() const { return std::ssize(weak_starts_); }
  Index padded_size() const { return slice_count() * simd::map::kSlice; }
  // The row of the links that a point stands for.
  Index row(Index point) const { return rows_[point]; }
  simd::map::Slices slices() const { return {starts_.data(), slots_.data()}; }
  const Index* weak_starts() const { return weak_starts_.data(); }
  // Over the slices, in chunks that are worth a thread.
  Loop loop() const;

  // Places by row as a map for the kernels, and the first `columns` axes of such a map by row.
  Matrix<float> to_map(MatrixView<double> places) const;
  Matrix<double> to_rows(const Matrix<float>& map, Index columns) const;

 private:
  SlicedGraph(const Links& links, std::vector<Index> rows, const std::vector<std::int32_t>& points,
              double strong_share, const Context& context);

  std::vector<Index> rows_;
  std::vector<Index> starts_ = {0};
  std::vector<Index> weak_starts_;
  Buffer<simd::map::Slot> slots_;
};

}  // namespace lowdim::detail
