#pragma once

#include <array>
#include <vector>

#include "core/memory/allocation.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/screen/frame.hpp"
#include "neighbors/screen/screen.simd.hpp"

namespace lowdim::detail {

// A whole number of groups. Smaller blocks have tighter boxes, but there are more pairs of them.
inline constexpr Index kBlockPoints = 4 * simd::kGroup;
// Stands for "no limit" in the screen, yet stays below the distance of its padding.
inline constexpr float kNoLimit = 1e32F;

// The rows of x, such that those near each other in the frame are mostly near in the list.
template <Real T>
std::vector<Index> block_order(const Frame<T>& frame, MatrixView<T> x, const Context& context);

// Points laid out for simd::ScreenKernels, in blocks of nearby points. Every rounding error is
// allowed for in the stored lengths and boxes, so that what the screen computes is a true bound.
class ScreenedPoints {
 public:
  template <Real T>
  ScreenedPoints(const Frame<T>& frame, MatrixView<T> x, const Context& context)
      : ScreenedPoints(frame, x, block_order(frame, x, context), context) {}
  // Only the given rows, in their order. Any order gives valid bounds.
  template <Real T>
  ScreenedPoints(const Frame<T>& frame, MatrixView<T> x, std::vector<Index> order,
                 const Context& context);

  const simd::ScreenShape& shape() const { return shape_; }
  Index blocks() const { return std::ssize(boxes_); }
  const std::vector<Index>& order() const { return order_; }
  // The original rows of a block's points.
  std::span<const Index> rows(Index block) const {
    const Index first = block * kBlockPoints;
    return std::span(order_).subspan(first, std::min(kBlockPoints, std::ssize(order_) - first));
  }
  // From point `offset` of a block on; `limits` is that of the whole block.
  simd::ScreenPoints view(Index block, Index offset, const float* limits) const {
    const Index first = block * kBlockPoints + offset;
    return {&panels_[first / simd::kPanel * shape_.panel_size], &tails_[first * shape_.tail_size],
            limits + offset};
  }

  // A lower bound on half the squared distance between any points of two blocks.
  float gap(Index block, const ScreenedPoints& other, Index other_block) const;
  float centre_distance(Index block, const ScreenedPoints& other, Index other_block) const;

 private:
  using Corner = Eigen::Array<float, simd::kMostTreeAxes, 1>;
  struct Box {
    Corner lower = Corner::Constant(INFINITY);
    Corner upper = Corner::Constant(-INFINITY);
    Corner centre = Corner::Zero();
  };

  void pack_block(Index block, Matrix<float>& coordinates, const Vector<double>& squared_lengths,
                  double error, bool complete);

  simd::ScreenShape shape_;
  std::vector<Index> order_;
  std::vector<Box> boxes_;
  Buffer<float> panels_;
  Buffer<float> tails_;
};

}  // namespace lowdim::detail
