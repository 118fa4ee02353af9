#include "neighbors/tree/sum_tree.hpp"

#include <algorithm>
#include <array>

#include "core/memory/allocation.hpp"
#include "neighbors/distance/gaussian.simd.hpp"
#include "neighbors/tree/spatial_order.hpp"

namespace lowdim::detail {

SumTree::SumTree(const Matrix<double>& x, const Context& context)
    : n_(x.rows()), d_(x.cols()), level_starts_{0} {
  const std::vector<Index> order = spatial_order<double>(x, kLeafSize, context);
  for (Index size = kLeafSize; size == kLeafSize || size / 2 < n_; size *= 2) {
    level_starts_.push_back(level_starts_.back() + ceil_div(n_, size));
  }
  leaves_ = allocate_matrix<double>(level_starts_[1] * d_, kLeafSize, "A copy of the rows");
  for (Index i = 0; i < level_starts_[1] * kLeafSize; ++i) {
    for (Index j = 0; j < d_; ++j)
      leaves_(i / kLeafSize * d_ + j, i % kLeafSize) = x(order[std::min(i, n_ - 1)], j);
  }
  lows_.setConstant(level_starts_.back(), d_, INFINITY);
  highs_ = -lows_;
  sums_.setZero(lows_.rows(), d_);
  for (Index level = 0; level + 1 < std::ssize(level_starts_); ++level) {
    for (const bool summing : {false, true}) {
      for (Index i = 0; i < n_; ++i) {
        const Index node = level_starts_[level] + (i / kLeafSize >> level);
        for (Index j = 0; j < d_; ++j) {
          const double value = x(order[i], j);
          lows_(node, j) = std::min(lows_(node, j), value);
          highs_(node, j) = std::max(highs_(node, j), value);
          if (summing) sums_(node, j) += value - lows_(node, j);
        }
      }
    }
  }
}

void SumTree::leaf_squares(Index leaf, const double* z, double* __restrict squares) const {
  std::fill_n(squares, kLeafSize, 0);
  for (Index j = 0; j < d_; ++j) {
    const double *values = &leaves_(leaf * d_ + j, 0), from = z[j];
    for (Index i = 0; i < kLeafSize; ++i) squares[i] += (values[i] - from) * (values[i] - from);
  }
}

template <class Whole, class Weigh>
double SumTree::walk(const double* z, double reach, double* step, Whole take_whole,
                     Weigh weigh) const {
  using Leaf = Eigen::Array<double, kLeafSize, 1, Eigen::DontAlign>;
  std::fill_n(step, d_, 0);
  double total = 0;
  // It holds one entry more than the tree has levels, which are fewer than 64.
  std::array<std::pair<Index, Index>, 128> stack;
  stack[0] = {std::ssize(level_starts_) - 2, 0};
  for (Index size = 1; size > 0;) {
    const auto [level, index] = stack[--size];
    const Index node = level_starts_[level] + index, span = kLeafSize << level,
                count = std::min(span, n_ - index * span);
    if (count <= 0) continue;
    double near = 0, far = 0;
    for (Index j = 0; j < d_; ++j) {
      const double below = lows_(node, j) - z[j], above = z[j] - highs_(node, j);
      const double gap = std::max({below, above, 0.0}), width = std::min(below, above);
      near += gap * gap;
      far += width * width;
    }
    if (near > reach) continue;
    if (take_whole(far)) {
      total += static_cast<double>(count);
      for (Index j = 0; j < d_; ++j)
        step[j] += sums_(node, j) + static_cast<double>(count) * (lows_(node, j) - z[j]);
    } else if (level > 0) {
      stack[size++] = {level - 1, 2 * index + 1};
      stack[size++] = {level - 1, 2 * index};
    } else {
      Leaf weights;
      leaf_squares(index, z, weights.data());
      weigh(weights.data());
      std::fill(weights.begin() + count, weights.end(), 0);
      total += weights.sum();
      for (Index j = 0; j < d_; ++j)
        step[j] += (weights * (Leaf::Map(&leaves_(index * d_ + j, 0)) - z[j])).sum();
    }
  }
  return total;
}

double SumTree::within(const double* z, double radius, double* step) const {
  const double reach = radius * radius;
  return walk(
      z, reach, step, [reach](double far) { return far <= reach; },
      [reach](double* squares) {
        for (Index i = 0; i < kLeafSize; ++i) squares[i] = squares[i] <= reach ? 1 : 0;
      });
}

double SumTree::gaussian(const double* z, double deviation, double* step) const {
  const double factor = -0.5 / (deviation * deviation);
  if (std::isinf(factor)) return within(z, 0, step);
  // Beyond nine deviations a weight is below the rounding of 1.
  return walk(
      z, 81 * deviation * deviation, step, [](double far) { return far == 0; },
      [factor](double* squares) {
        static constexpr double kZeros[kLeafSize] = {};
        std::int32_t unused[kLeafSize];
        for (Index i = 0; i < kLeafSize; ++i) squares[i] *= factor;
        simd::active<simd::GaussianKernels<double>>().gaussian_row(squares, kLeafSize, 0, kZeros,
                                                                   unused);
      });
}

void SumTree::squared_distances(const double* z, std::vector<double>& squares) const {
  squares.resize(level_starts_[1] * kLeafSize);
  for (Index leaf = 0; leaf < level_starts_[1]; ++leaf)
    leaf_squares(leaf, z, &squares[leaf * kLeafSize]);
  squares.resize(n_);
}

}  // namespace lowdim::detail
