#include "linalg/sparse/triangle.hpp"

#include <algorithm>
#include <utility>

#include "linalg/sparse/substitution.simd.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {

Triangle::Triangle(const FrontTree& tree) {
  for (const std::vector<Index>& fronts : tree.groups) {
    Index entries = 0, labels = 0;
    for (const Index f : fronts) {
      entries += tree.fronts[f].entries();
      labels += tree.fronts[f].pivots + tree.fronts[f].border;
    }
    groups_.push_back({Arena<double>(entries + entries / 8), Arena<std::int32_t>(2 * labels)});
  }
}

void Triangle::add(Index group, std::span<const std::int32_t> positions, Index pivots,
                   const Columns& columns) {
  Group& own = groups_[group];
  const Index size = std::ssize(positions);
  std::int32_t* labels = own.labels.take(size);
  std::ranges::copy(positions, labels);
  own.fronts.emplace_back(labels, size);
  double* out = own.values.take(FrontTree::Front{0, pivots, size - pivots}.entries());
  const Index down = columns.row_step, across = columns.col_step;
  for (Index first = 0; first < pivots; first += simd::kStripWidth) {
    const Index width = std::min(simd::kStripWidth, pivots - first), height = size - first;
    own.strips.push_back(
        {out, labels + first, static_cast<std::int32_t>(width), static_cast<std::int32_t>(height)});
    const double* row = columns.values + first * (down + across);
    for (Index i = 0; i < width; ++i, row += down) {
      for (Index j = 0; j < i; ++j) *out++ = -row[j * across];
      *out++ = columns.unit_diagonal ? 1 : 1 / row[i * across];
    }
    if (width == simd::kStripWidth) {
      for (Index i = width; i < height; ++i, row += down) {
        for (Index j = 0; j < simd::kStripWidth; ++j) *out++ = -row[j * across];
      }
      continue;
    }
    for (Index j = 0; j < width; ++j) {
      for (Index i = 0; i < height - width; ++i) out[i * width + j] = -row[i * down + j * across];
    }
    out += (height - width) * width;
  }
}

void Triangle::finish(const FrontTree& tree, const Context& context) {
  std::vector<std::int32_t> slot_of(tree.rows.size());
  for (Group& group : groups_) {
    group.first_pivot = slots_;
    for (const simd::FactorStrip& strip : group.strips) {
      for (Index j = 0; j < strip.width; ++j) {
        slot_of[strip.slots[j]] = static_cast<std::int32_t>(slots_++);
      }
    }
  }
  const Index n = slots_, top = groups_.back().first_pivot;
  slot_of_row_.resize(n);
  for (Index row = 0; row < n; ++row) slot_of_row_[row] = slot_of[tree.positions[row]];

  std::vector<std::int32_t> copy_of(n - top);
  for (Group& group : groups_) {
    group.first_shared = slots_;
    const Index first_foreign = &group == &groups_.back() ? n : top;
    for (const std::span<std::int32_t> front : std::exchange(group.fronts, {})) {
      for (std::int32_t& label : front) {
        label = slot_of[label];
        if (label < first_foreign) continue;
        std::int32_t& copy = copy_of[label - top];
        if (copy < group.first_shared) {
          copy = static_cast<std::int32_t>(slots_++);
          group.shared.push_back(label);
        }
        label = copy;
      }
    }
    check_cancelled(context);
  }
}

void Triangle::substitute(bool backward, double* x, const Context& context) const {
  using simd::kBlock;
  const auto run = [&](const Group& group) {
    simd::active<simd::SubstitutionKernels>().substitute(group.strips.data(),
                                                         std::ssize(group.strips), backward, x);
  };
  const auto for_each_shared = [&](const Group& group, auto use) {
    double* copy = x + group.first_shared * kBlock;
    for (const std::int32_t slot : group.shared) {
      for (Index lane = 0; lane < kBlock; ++lane) use(*copy++, x[slot * kBlock + lane]);
    }
  };
  if (backward) run(groups_.back());
  parallel_for(context, {std::ssize(groups_) - 1}, [&](Chunk chunk) {
    const Group& group = groups_[chunk.begin];
    for_each_shared(group, [&](double& copy, double value) { copy = backward ? value : 0; });
    run(group);
  });
  if (backward) return;
  for (const Group& group : groups_) {
    for_each_shared(group, [](double copy, double& value) { value += copy; });
  }
  run(groups_.back());
}

Matrix<double> Triangle::solve(const Triangle* lower, const Triangle* upper, MatrixView<double> x,
                               const Context& context) {
  using simd::kBlock;
  const Index n = x.cols();
  Matrix<double> y = allocate_matrix<double>(x.rows(), n, "The solutions of a linear system");
  const Buffer<double> work(kBlock *
                            std::max(lower ? lower->slots_ : 0, upper ? upper->slots_ : 0));
  const auto slot = [&](const Triangle* side, Index row) {
    return &work[kBlock * (side != nullptr ? side->slot_of_row_[row] : row)];
  };
  constexpr Index kAhead = 16;
  for (Index first = 0; first < x.rows(); first += kBlock) {
    const Index count = std::min(kBlock, x.rows() - first);
    parallel_for(context, {n, 2048}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        __builtin_prefetch(slot(lower, std::min(n - 1, i + kAhead)), 1);
        double* lanes = slot(lower, i);
        for (Index v = 0; v < kBlock; ++v) lanes[v] = v < count ? x(first + v, i) : 0;
      }
    });
    if (lower != nullptr) lower->substitute(/*backward=*/false, work.data(), context);
    if (upper != nullptr) upper->substitute(/*backward=*/true, work.data(), context);
    parallel_for(context, {n, 2048}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        __builtin_prefetch(slot(upper, std::min(n - 1, i + kAhead)));
        const double* lanes = slot(upper, i);
        for (Index v = 0; v < count; ++v) y(first + v, i) = lanes[v];
      }
    });
  }
  return y;
}

Matrix<double> Triangle::times(MatrixView<double> x, bool transposed) const {
  const Index n = x.cols();
  std::vector<Index> row_of_slot(slots_);
  for (Index row = 0; row < n; ++row) row_of_slot[slot_of_row_[row]] = row;
  Matrix<double> y = Matrix<double>::Zero(x.rows(), n);
  for (const Group& group : groups_) {
    for (Index s = 0; s < std::ssize(group.shared); ++s) {
      row_of_slot[group.first_shared + s] = row_of_slot[group.shared[s]];
    }
    for (Index v = 0; v < x.rows(); ++v) {
      for (const simd::FactorStrip& strip : group.strips) {
        const double* stored = strip.values;
        for (Index i = 0; i < strip.height; ++i) {
          const Index row = row_of_slot[strip.slots[i]];
          for (Index j = 0; j < std::min<Index>(i + 1, strip.width); ++j, ++stored) {
            const Index pivot = strip.slots[j];
            y(v, transposed ? pivot : row) +=
                (i == j ? 1 / *stored : -*stored) * x(v, transposed ? row : pivot);
          }
        }
      }
    }
  }
  return y;
}

}  // namespace lowdim::detail
