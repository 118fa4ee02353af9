#pragma once

#include <span>

#include "core/random.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

struct FixedAxes {
  Index count;
};

// The coordinates in which pairs are screened: centred, scaled, in float, and rotated onto leading
// principal axes where a sample shows that this pays. Any frame gives valid bounds; a good one
// gives tight ones.
template <Real T>
class Frame {
 public:
  Frame(MatrixView<T> x, Index expected_queries, const Context& context);
  // Rotated onto this many axes, or all there are, whether that pays or not.
  Frame(MatrixView<T> x, FixedAxes axes, const Context& context);

  Index size() const { return axes_.rows() > 0 ? axes_.rows() : centre_.size(); }
  bool is_rotated() const { return axes_.rows() > 0; }
  double scale() const { return scale_; }
  // How many leading coordinates to compare in tiles; the rest are compared pair by pair.
  Index tile_depth() const { return tile_depth_; }
  // A bound on the error of a point's coordinates, relative to its length.
  double error() const;

  // Writes the first `count` coordinates and the squared length of the given rows of x.
  void project(MatrixView<T> x, std::span<const Index> rows, Index count,
               Matrix<float>& coordinates, Vector<double>& squared_lengths) const;

 private:
  void find_centre(MatrixView<T> x, Random& random);
  void centre_rows(MatrixView<T> x, std::span<const Index> rows, Index first, Index count,
                   Matrix<float>& centred) const;
  Matrix<float> centred(MatrixView<T> x, std::span<const Index> rows) const;

  Vector<T> centre_;
  double scale_ = 1;
  Matrix<float> axes_;  // Empty if the frame is not rotated.
  // The transpose of fixed axes. Unlike BLAS, the product with it rounds a row alike in any batch.
  Matrix<float> transposed_axes_;
  Index tile_depth_ = 0;
};

}  // namespace lowdim::detail
