#include "linalg/dense/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/memory/allocation.hpp"
#include "linalg/blas/blas.hpp"
#include "linalg/dense/panel_product.simd.hpp"
#include "linalg/dense/product.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

using PanelUpdate = simd::PanelUpdate<double>;

void subtract_by_blas(const PanelUpdate& tile) {
  const bool by_depth = tile.b_depth_step == 1;
  const Operand<double> b =
      by_depth ? Operand<double>(tile.b, tile.cols, tile.depth, tile.b_col_step)
               : Operand<double>(tile.b, tile.depth, tile.cols, tile.b_depth_step).transpose();
  multiply_into(b, Operand<double>(tile.a, tile.depth, tile.rows, tile.a_stride), tile.c,
                tile.c_stride, Update::subtract);
}

// Spreads a large update over the threads, in tiles that do not depend on their number.
void subtract(const PanelUpdate& update, const Context& context) {
  const auto& kernels = simd::active<simd::PanelKernels<double>>();
  if (update.rows * update.cols * update.depth < Index{1} << 19) {
    return kernels.panel_product(update);
  }
  // The sizes are rules of thumb: BLAS must repay its packing, and our own tiles stay in the second
  // cache.
  const bool large = std::min({update.rows / 4, update.cols, update.depth}) >= 96;
  const bool by_blas = large && blas_table.dgemm != nullptr;
  const Index height = by_blas ? 768 : 192, width = by_blas ? 192 : 96, step = by_blas ? 4096 : 96;
  const Index down = ceil_div(update.rows, height);
  parallel_for(context, {down * ceil_div(update.cols, width)}, [&](Chunk chunk) {
    const Index col = chunk.begin / down * width;
    const Index row = chunk.begin % down * height + (update.lower ? col : 0);
    if (row >= update.rows) return;
    PanelUpdate tile = update;
    tile.rows = std::min(height, update.rows - row);
    tile.cols = std::min(width, update.cols - col);
    tile.lower = update.lower && row == col;
    tile.c += col * update.c_stride + row;
    for (Index first = 0; first < update.depth; first += step) {
      tile.depth = std::min(step, update.depth - first);
      tile.a = update.a + first * update.a_stride + row;
      tile.b = update.b + first * update.b_depth_step + col * update.b_col_step;
      (by_blas ? subtract_by_blas : kernels.panel_product)(tile);
    }
  });
}

void scale(double* values, Index count, double factor) {
  for (Index i = 0; i < count; ++i) values[i] *= factor;
}

Index halfway(Index begin, Index end) {
  return begin + (end - begin > 16 ? round_up((end - begin) / 2, 8) : (end - begin) / 2);
}

// Applies the columns of L from `begin` up to `middle` to the columns from there up to `end`.
void update_symmetric(const ColumnMajor& a, Index begin, Index middle, Index end,
                      const Context& context) {
  if (middle == begin || middle == end) return;
  const double* panel = &a(middle, begin);
  subtract({a.size - middle, end - middle, middle - begin, panel, a.stride, panel, 1, a.stride,
            &a(middle, middle), a.stride, true},
           context);
}

bool factor_symmetric(const ColumnMajor& a, Index begin, Index end, const Context& context) {
  if (end - begin > 8) {
    const Index middle = halfway(begin, end);
    if (!factor_symmetric(a, begin, middle, context)) return false;
    update_symmetric(a, begin, middle, end, context);
    return factor_symmetric(a, middle, end, context);
  }
  for (Index j = begin; j < end; ++j) {
    update_symmetric(a, begin, j, j + 1, context);
    if (!(a(j, j) > 0)) return false;
    a(j, j) = std::sqrt(a(j, j));
    scale(&a(j, j) + 1, a.size - j - 1, 1 / a(j, j));
  }
  return true;
}

class PivotedElimination {
 public:
  PivotedElimination(const ColumnMajor& a, Index candidates, std::span<std::int32_t> rows,
                     std::span<std::int32_t> cols, const Context& context)
      : a_(a), candidates_(candidates), rows_(rows), cols_(cols), context_(context) {}

  // Returns where the pivots end. The columns from there up to `end` failed, and are up to date.
  Index factor(Index begin, Index end) {
    if (end - begin <= 1) return begin + static_cast<Index>(end > begin && take_pivot(begin));
    const Index middle = halfway(begin, end), done = factor(begin, middle);
    apply(begin, done, middle, end);
    const Index failed = middle - done;
    for (Index j = 0; j < std::min(failed, end - middle); ++j) {
      std::swap_ranges(&a_(0, done + j), &a_(0, done + j) + a_.size, &a_(0, end - 1 - j));
      std::swap(cols_[done + j], cols_[end - 1 - j]);
    }
    const Index more = factor(done, end - failed);
    apply(done, more, end - failed, end);
    return more;
  }

  // Applies the pivots from `begin` up to `end` to the columns from `left` up to `right`.
  void apply(Index begin, Index end, Index left, Index right) const {
    if (begin == end || left == right) return;
    solve_rows(begin, end, left, right);
    update(begin, end, a_.size, left, right);
  }

 private:
  // A pivot may be this much smaller than the largest entry of its column. A tenth is the usual
  // compromise between stability and fill, and UMFPACK's default.
  static constexpr double kThreshold = 0.1;

  bool take_pivot(Index j) {
    double* column = &a_(0, j);
    const double largest = Vector<double>::Map(column + j, a_.size - j).cwiseAbs().maxCoeff();
    Index best = j;
    if (std::abs(column[j]) < 0.5 * largest) {
      for (Index i = j + 1; i < candidates_; ++i) {
        if (std::abs(column[i]) > std::abs(column[best])) best = i;
      }
    }
    if (!(std::abs(column[best]) > std::max(kThreshold * largest, 1e-290))) return false;
    for (Index col = 0; best != j && col < a_.size; ++col) std::swap(a_(j, col), a_(best, col));
    std::swap(rows_[j], rows_[best]);
    scale(column + j + 1, a_.size - j - 1, 1 / column[j]);
    return true;
  }

  void update(Index begin, Index end, Index bottom, Index left, Index right) const {
    if (bottom == end) return;
    subtract({bottom - end, right - left, end - begin, &a_(end, begin), a_.stride, &a_(begin, left),
              a_.stride, 1, &a_(end, left), a_.stride, false},
             context_);
  }

  void solve_rows(Index begin, Index end, Index left, Index right) const {
    if (end - begin <= 1) return;
    const Index middle = halfway(begin, end);
    solve_rows(begin, middle, left, right);
    update(begin, middle, end, left, right);
    solve_rows(middle, end, left, right);
  }

  ColumnMajor a_;
  Index candidates_;
  std::span<std::int32_t> rows_;
  std::span<std::int32_t> cols_;
  const Context& context_;
};

// Solves with L, or with L', for the rows of b from `begin` up to `end`.
void substitute(const ColumnMajor& l, bool backward, Index begin, Index end, Matrix<double>& b,
                const Context& context) {
  const Index width = b.cols();
  if (end - begin == 1) return scale(&b(begin, 0), width, 1 / l(begin, begin));
  const Index middle = halfway(begin, end);
  const Index halves[2][2] = {{begin, middle}, {middle, end}};
  const auto [known, known_end] = halves[backward];
  const auto [open, open_end] = halves[!backward];
  substitute(l, backward, known, known_end, b, context);
  subtract({width, open_end - open, known_end - known, &b(known, 0), width, &l(middle, begin),
            backward ? l.stride : 1, backward ? 1 : l.stride, &b(open, 0), width, false},
           context);
  substitute(l, backward, open, open_end, b, context);
}

}  // namespace

bool eliminate_symmetric(const ColumnMajor& a, Index pivots, const Context& context) {
  if (!factor_symmetric(a, 0, pivots, context)) return false;
  update_symmetric(a, 0, pivots, a.size, context);
  return true;
}

Index eliminate_with_pivoting(const ColumnMajor& a, Index candidates, std::span<std::int32_t> rows,
                              std::span<std::int32_t> cols, const Context& context) {
  PivotedElimination elimination(a, candidates, rows, cols, context);
  const Index done = elimination.factor(0, candidates);
  elimination.apply(0, done, candidates, a.size);
  return done;
}

bool has_negative_determinant(Matrix<double> a, const Context& context) {
  const Index n = a.rows();
  std::vector<std::int32_t> rows(n);
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<std::int32_t> cols = rows;
  eliminate_with_pivoting({a.data(), n, n}, n, rows, cols, context);
  // Each negative pivot changes the sign, and so does each pair of rows or columns out of order.
  bool negative = false;
  for (Index i = 0; i < n; ++i) {
    negative ^= a(i, i) < 0;
    for (Index j = 0; j < i; ++j) negative ^= (rows[j] > rows[i]) != (cols[j] > cols[i]);
  }
  return negative;
}

bool solve_positive(Matrix<double>& a, Matrix<double>& b, const Context& context) {
  const ColumnMajor factor{a.data(), a.rows(), a.rows()};
  if (!eliminate_symmetric(factor, a.rows(), context)) return false;
  for (const bool backward : {false, true}) substitute(factor, backward, 0, a.rows(), b, context);
  return true;
}

Matrix<double> inverse_cholesky(Matrix<double> a, const Context& context) {
  const ColumnMajor factor{a.data(), a.rows(), a.rows()};
  if (!eliminate_symmetric(factor, a.rows(), context)) return {};
  Matrix<double> inverse = Matrix<double>::Identity(a.rows(), a.rows());
  substitute(factor, /*backward=*/false, 0, a.rows(), inverse, context);
  return inverse;
}

}  // namespace lowdim::detail
