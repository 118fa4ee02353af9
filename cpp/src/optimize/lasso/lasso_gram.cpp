#include <cmath>
#include <numeric>

#include "core/threads/sums.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"
#include "optimize/lasso/lasso.simd.hpp"
#include "optimize/lasso/lasso_step.hpp"

namespace lowdim::detail {
namespace {

using simd::lasso::kPadding;

// U' U for a padded upper triangle U, from which variables can be taken out.
class DowndatedCholesky {
 public:
  DowndatedCholesky(const Matrix<double>& gram, const std::vector<Index>& kept,
                    const Context& context)
      : size_(std::ssize(kept)),
        upper_(allocate_matrix<double>(size_, round_up(size_, kPadding), "The lasso")),
        inverses_(size_) {
    upper_.setZero();
    for (Index a = 0; a < size_; ++a) {
      for (Index b = a; b < size_; ++b) upper_(a, b) = gram(kept[a], kept[b]);
      // Dependent columns then give a long step, which ends where one of them drops out. The ridge
      // is just enough to outweigh the rounding of the factorisation.
      upper_(a, a) *= 1 + 1e-11;
    }
    valid_ = eliminate_symmetric({upper_.data(), size_, upper_.cols()}, size_, context);
    // The diagonal is kept apart, so that whole vectors of a row can be used.
    for (Index a = 0; valid_ && a < size_; ++a) {
      inverses_[a] = 1 / upper_(a, a);
      std::fill_n(&upper_(a, 0), a + 1, 0);
    }
  }

  bool valid() const { return valid_; }

  // In place, for a padded vector. Variables that were taken out become zero.
  void solve(double* x) const {
    const auto& kernels = simd::active<simd::lasso::Kernels>();
    for (Index a = 0; a < size_; ++a) {
      const Index from = a / kPadding * kPadding;
      x[a] *= inverses_[a];
      kernels.add_scaled(-x[a], &upper_(a, from), x + from, upper_.cols() - from);
    }
    for (Index a = size_ - 1; a >= 0; --a) {
      const Index from = a / kPadding * kPadding;
      x[a] = (x[a] - kernels.dot(&upper_(a, from), x + from, upper_.cols() - from)) * inverses_[a];
    }
  }

  // Rotates its row into the later ones.
  void remove(Index gone) {
    double* rest = &upper_(gone, 0);
    inverses_[gone] = 0;
    for (Index a = gone + 1; a < size_; ++a) {
      if (inverses_[a] == 0) continue;
      const double pivot = 1 / inverses_[a];
      inverses_[a] = 1 / std::sqrt(pivot * pivot + rest[a] * rest[a]);
      const double cosine = pivot * inverses_[a], sine = rest[a] * inverses_[a];
      double* row = &upper_(a, 0);
      for (Index b = a + 1; b < size_; ++b) {
        const double old = row[b];
        row[b] = cosine * old + sine * rest[b];
        rest[b] = cosine * rest[b] - sine * old;
      }
    }
    std::fill_n(rest, size_, 0);
  }

 private:
  Index size_;
  Matrix<double> upper_;
  std::vector<double> inverses_;
  bool valid_;
};

}  // namespace

void GramDescent::set_curvatures(const std::vector<double>& curvatures) {
  curvatures_ = curvatures;
  columns_.clear();
}

double GramDescent::cost_in_sweeps(const LassoStep& step) const {
  // A larger Gram matrix would take more than 128 MB.
  constexpr Index kMostColumns = 4096;
  if (step.size() > kMostColumns) return HUGE_VAL;
  double fresh = 0, entries = 1;
  for (const Index j : step.columns) {
    fresh += std::ranges::binary_search(columns_, j) ? 0 : 1;
    entries += static_cast<double>(x_.entries(j) + 8);
  }
  const auto size = static_cast<double>(step.size());
  // The products with the new columns, and then a factor, whose costs are rules of thumb.
  return fresh / 2 + size * size * (size / 50 + 4) / entries;
}

// Of the columns at these positions with all, without regard to the intercept.
Matrix<double> GramDescent::dense_products(const std::vector<Index>& fresh) const {
  const Index size = std::ssize(columns_), count = std::ssize(fresh);
  const Loop loop = loop_in_parts(x_.rows(), count * size / 8, 4);
  return sum_over_parts(loop, count, size, context_, [&](Chunk rows, Matrix<double>& sums) {
    const Index most = std::min<Index>(256, rows.end - rows.begin);
    Matrix<double> all(size, most), weighted(count, most);
    for_each_step(rows, most, [&](Index first, Index depth) {
      for (Index c = 0; c < size; ++c) {
        std::copy_n(x_.dense_column(columns_[c]) + first, depth, &all(c, 0));
      }
      for (Index f = 0; f < count; ++f) {
        const double* column = &all(fresh[f], 0);
        std::transform(column, column + depth, &curvatures_[first], &weighted(f, 0),
                       std::multiplies<>());
      }
      multiply_into<double>({weighted.data(), count, depth, most},
                            Operand<double>(all.data(), size, depth, most).transpose(), sums.data(),
                            size, Update::add);
      check_cancelled(context_);
    });
  });
}

// The same one pair at a time, which also suits a few dense columns.
Matrix<double> GramDescent::sparse_products(const std::vector<Index>& fresh) const {
  Matrix<double> products(std::ssize(fresh), std::ssize(columns_));
  std::vector<double> weighted(x_.stride());
  for (Index f = 0; f < products.rows(); ++f) {
    std::ranges::fill(weighted, 0);
    x_.add(columns_[fresh[f]], 1, weighted.data());
    std::ranges::transform(weighted, curvatures_, weighted.begin(), std::multiplies<>());
    for (Index c = 0; c < products.cols(); ++c) {
      products(f, c) = x_.dot(columns_[c], weighted.data());
    }
    if (x_.rows() * products.cols() > 1 << 16) check_cancelled(context_);
  }
  return products;
}

void GramDescent::cover(const std::vector<Index>& columns) {
  if (columns == columns_) return;
  const Index size = std::ssize(columns);
  Matrix<double> gram = allocate_matrix<double>(size, round_up(size, kPadding),
                                                "The lasso's Gram matrix", "Raise alpha or eps.");
  gram.rightCols(gram.cols() - size).setZero();
  const auto copy_from = [&](const Matrix<double>& source, const std::vector<Index>& places) {
    for (Index a = 0; a < size && source.size() > 0; ++a) {
      for (Index b = 0; b < size; ++b) gram(a, b) = source(places[a], places[b]);
    }
  };
  std::vector<Index> fresh, places(size);
  std::vector<double> sums(size);
  for (Index c = 0; c < size && whole_.size() == 0; ++c) {
    const auto found = std::ranges::lower_bound(columns_, columns[c]);
    if (found != columns_.end() && *found == columns[c]) {
      places[c] = found - columns_.begin();
      sums[c] = sums_[places[c]];
    } else {
      fresh.push_back(c);
      sums[c] = x_.dot(columns[c], curvatures_.data());
    }
  }
  if (whole_.size() > 0) {
    copy_from(whole_, columns);
  } else if (std::ssize(fresh) < size) {
    copy_from(gram_, places);
  }
  columns_ = columns;
  sums_ = std::move(sums);
  gram_ = std::move(gram);
  if (fresh.empty()) return;
  const Matrix<double> products =
      x_.sparse() || fresh.size() < 8 ? sparse_products(fresh) : dense_products(fresh);
  const double total = std::accumulate(curvatures_.begin(), curvatures_.end(), 0.0);
  for (Index f = 0; f < products.rows(); ++f) {
    const Index a = fresh[f];
    const double mean = sums_[a] / total;
    for (Index b = 0; b < size; ++b) gram_(a, b) = gram_(b, a) = products(f, b) - mean * sums_[b];
    // Centring may cancel to nothing, and the sweeps divide by this entry.
    gram_(a, a) = std::max(gram_(a, a), 1e-12 * products(f, a));
  }
}

// Moves toward the minimum for the present signs. A weight that reaches zero stays there.
void GramDescent::solve_for_signs(LassoStep& step, double* correlations) const {
  std::vector<Index> kept;
  for (Index c = 0; c < step.size(); ++c) {
    if (step.weights[c] != 0) kept.push_back(c);
  }
  DowndatedCholesky factor(gram_, kept, context_);
  if (!factor.valid()) return;
  const Index size = std::ssize(kept);
  std::vector<double> weights(size), excess(round_up(size, kPadding)), move;
  for (Index a = 0; a < size; ++a) {
    weights[a] = step.weights[kept[a]];
    excess[a] = correlations[kept[a]] - std::copysign(step.penalties[kept[a]], weights[a]);
  }
  for (Index round = 0; round < size; ++round) {
    move = excess;
    factor.solve(move.data());
    double share = 1;
    Index blocking = -1;
    for (Index a = 0; a < size; ++a) {
      if ((weights[a] + share * move[a]) * weights[a] >= 0) continue;
      share = -weights[a] / move[a];
      blocking = a;
    }
    for (Index a = 0; a < size; ++a) {
      weights[a] += share * move[a];
      excess[a] *= 1 - share;
    }
    if (blocking < 0) break;
    weights[blocking] = 0;
    factor.remove(blocking);
    if (size > 256) check_cancelled(context_);
  }
  for (Index a = 0; a < size; ++a) {
    const double change = weights[a] - std::exchange(step.weights[kept[a]], weights[a]);
    simd::active<simd::lasso::Kernels>().add_scaled(-change, &gram_(kept[a], 0), correlations,
                                                    gram_.cols());
  }
}

Index GramDescent::descend(LassoStep& step, double goal, Index most_sweeps) {
  cover(step.columns);
  step.correlations.resize(gram_.cols());
  const simd::lasso::GramSweep job{gram_.data(),        step.size(),
                                   gram_.cols(),        step.penalties.data(),
                                   step.weights.data(), step.correlations.data()};
  // About as many sweeps as a factor costs.
  const Index period = 3 + step.size() / 32;
  Index sweeps = 0;
  for (bool solved = false; sweeps < most_sweeps;) {
    const bool sign_changed = simd::active<simd::lasso::Kernels>().sweep(job);
    ++sweeps;
    if ((solved && !sign_changed) || step.gap(step.feasible_share()) <= goal) break;
    solved = sweeps % period == 0;
    if (solved) solve_for_signs(step, step.correlations.data());
    if (solved || step.size() > 256) check_cancelled(context_);
  }
  step.correlations.resize(step.size());
  return sweeps;
}

}  // namespace lowdim::detail
