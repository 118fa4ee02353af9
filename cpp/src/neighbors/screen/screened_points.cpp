#include "neighbors/screen/screened_points.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "linalg/blas/blas.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/tree/spatial_order.hpp"

namespace lowdim::detail {
namespace {

using simd::kPanel;

// The unit roundoff of float.
constexpr double kUnit = 0x1p-24;
// A point whose squared length exceeds this could overflow float, and passes every screen instead.
constexpr double kLargestSquare = 1e30;
// Above kNoLimit, so that the padding passes no screen.
constexpr float kPadding = 1e36F;

simd::ScreenShape shape_for(Index size, Index depth, bool staged) {
  simd::ScreenShape shape{};
  for (const Index end : {depth / 4, depth / 2}) {
    // A shorter stage would not repay its test, as a rule of thumb.
    if (staged && end >= 12) shape.stage_ends[shape.stages++] = end;
  }
  shape.stage_ends[shape.stages++] = depth;
  shape.panel_size = kPanel * (depth + shape.stages + 1);
  shape.tail_size = size > depth ? round_up(size - depth + 1, kPanel) : 0;
  return shape;
}

}  // namespace

template <Real T>
std::vector<Index> block_order(const Frame<T>& frame, MatrixView<T> x, const Context& context) {
  const SerialBlas serial;
  std::vector<Index> rows = index_range(x.rows());
  Matrix<float> leading(x.rows(), std::min(frame.size(), simd::kMostTreeAxes));
  parallel_for(context, {x.rows(), 64}, [&](Chunk chunk) {
    Matrix<float> coordinates;
    Vector<double> lengths;
    frame.project(x, std::span(rows).subspan(chunk.begin, chunk.end - chunk.begin), leading.cols(),
                  coordinates, lengths);
    leading.middleRows(chunk.begin, coordinates.rows()) =
        coordinates.array().isFinite().select(coordinates, 0);
  });
  return spatial_order<float>(leading, simd::kGroup / 8, context);
}

template <Real T>
ScreenedPoints::ScreenedPoints(const Frame<T>& frame, MatrixView<T> x, std::vector<Index> order,
                               const Context& context)
    : shape_(shape_for(frame.size(), frame.tile_depth(), frame.is_rotated())),
      order_(std::move(order)),
      boxes_(ceil_div(std::ssize(order_), kBlockPoints)) {
  const Index padded = blocks() * kBlockPoints, floats = shape_.panel_size / kPanel;
  require_memory(4 * static_cast<double>(padded) * static_cast<double>(floats + shape_.tail_size),
                 "The neighbour index", "Use fewer rows or columns.");
  const SerialBlas serial;
  panels_ = Buffer<float>(padded * floats);
  tails_ = Buffer<float>(padded * shape_.tail_size);
  parallel_for(context, {blocks()}, [&](Chunk block) {
    Matrix<float> coordinates;
    Vector<double> lengths;
    frame.project(x, rows(block.begin), frame.size(), coordinates, lengths);
    pack_block(block.begin, coordinates, lengths, frame.error(), frame.size() == x.cols());
  });
}

LOWDIM_INSTANTIATE(block_order);
#define INSTANTIATE(T)                                                                        \
  template ScreenedPoints::ScreenedPoints(const Frame<T>&, MatrixView<T>, std::vector<Index>, \
                                          const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

void ScreenedPoints::pack_block(Index block, Matrix<float>& coordinates,
                                const Vector<double>& squared_lengths, double error,
                                bool complete) {
  const Index size = coordinates.cols(), depth = shape_.stage_ends[shape_.stages - 1];
  // Sums of squares run over at most 256 floats here and in the frame, and over `size` in a tile.
  // The bounds are twice those counts, or rounded up by a tenth.
  const double length_error = 2.1 * error + 600 * kUnit;
  const double product_error = 1.1 * (error + static_cast<double>(size + 300) * kUnit);
  float* panels = &panels_[block * (kBlockPoints / kPanel) * shape_.panel_size];
  float* tails = &tails_[block * kBlockPoints * shape_.tail_size];
  std::fill_n(panels, kBlockPoints / kPanel * shape_.panel_size, 0);
  std::fill_n(tails, kBlockPoints * shape_.tail_size, 0);
  Box& box = boxes_[block];

  for (Index i = 0; i < kBlockPoints; ++i) {
    float* lane = panels + i / kPanel * shape_.panel_size + i % kPanel;
    float& half_length = lane[shape_.panel_size - kPanel];
    if (i >= coordinates.rows()) {
      half_length = kPadding;
      continue;
    }
    const double squared = squared_lengths(i);
    if (!(squared < kLargestSquare)) {
      half_length = static_cast<float>(-kLargestSquare);
      box.lower.setConstant(-INFINITY);
      box.upper.setConstant(INFINITY);
      continue;
    }
    const auto z = coordinates.row(i);
    const auto remainder = [&](Index axes) {
      if (complete && axes == size) return 0.0F;
      const double rest = squared * (1 + length_error) - z.head(axes).squaredNorm();
      return static_cast<float>(std::sqrt(std::max(0.0, rest) + 1e-34));
    };
    half_length = static_cast<float>(squared * (0.5 - product_error) - 1e-30);  // For underflow.
    for (Index a = 0; a < depth; ++a) lane[a * kPanel] = z(a);
    for (Index s = 0; s < shape_.stages; ++s) {
      lane[(depth + s) * kPanel] = remainder(shape_.stage_ends[s]);
    }
    if (shape_.tail_size > 0) {
      float* tail = std::copy(z.data() + depth, z.data() + size, tails + i * shape_.tail_size);
      *tail = remainder(size);
    }

    Corner point = Corner::Zero();
    const Index leading = std::min(size, point.size());
    point.head(leading) = z.head(leading);
    const auto margin = static_cast<float>((error + 4 * kUnit) * std::sqrt(squared) + 1e-15);
    box.lower = box.lower.min(point - margin);
    box.upper = box.upper.max(point + margin);
    box.centre += point / static_cast<float>(coordinates.rows());
  }
}

float ScreenedPoints::gap(Index block, const ScreenedPoints& other, Index other_block) const {
  const Box &a = boxes_[block], &b = other.boxes_[other_block];
  // Half the squared distance, rounded down by more than the error of this sum.
  return 0.4999F * (a.lower - b.upper).max(b.lower - a.upper).max(0).square().sum();
}

float ScreenedPoints::centre_distance(Index block, const ScreenedPoints& other,
                                      Index other_block) const {
  return (boxes_[block].centre - other.boxes_[other_block].centre).square().sum();
}

}  // namespace lowdim::detail
