#include <cmath>
#include <numeric>

#include "linalg/dense/elimination.hpp"
#include "optimize/lasso/lasso_step.hpp"

namespace lowdim::detail {
namespace {

// The intercept is left out of the residuals, which keeps a step as sparse as its column. Their sum
// tells what it would take from each correlation.
class SparseSweeps {
 public:
  SparseSweeps(const UnitColumns& x, std::vector<double> residuals, const double* curvatures,
               LassoStep& step)
      : x_(x),
        curvatures_(curvatures),
        step_(step),
        residuals_(std::move(residuals)),
        means_(step.size()),
        diagonal_(step.size(), 1),
        total_(curvatures != nullptr ? std::accumulate(curvatures, curvatures + x.rows(), 0.0)
                                     : static_cast<double>(x.rows())) {
    for (Index c = 0; c < step.size(); ++c) {
      const Index j = step.columns[c];
      if (curvatures == nullptr) {
        means_[c] = (x.moments().mean(j) - x.origin(j)) / x.length(j);
        continue;
      }
      double sum = 0, squares = 0;
      x.for_each_group(j, [&](Index, Index i, double value) {
        sum += curvatures[i] * value;
        squares += curvatures[i] * value * value;
      });
      means_[c] = sum / total_;
      // Centring may cancel to nothing, and the sweeps divide by this entry.
      diagonal_[c] = std::max(squares - sum * means_[c], 1e-12 * squares);
    }
  }

  void sweep() {
    double* residuals = residuals_.data();
    for (Index c = 0; c < step_.size(); ++c) {
      const Index j = step_.columns[c];
      const double old = step_.weights[c], penalty = step_.penalties[c];
      step_.correlations[c] = x_.dot(j, residuals) - means_[c] * sum_;
      const double correlation = step_.correlations[c] + diagonal_[c] * old;
      step_.weights[c] = (correlation - std::clamp(correlation, -penalty, penalty)) / diagonal_[c];
      const double change = step_.weights[c] - old;
      if (change == 0) continue;
      sum_ -= change * means_[c] * total_;
      if (curvatures_ == nullptr) {
        x_.add(j, -change, residuals);
      } else {
        x_.for_each_group(j, [&](Index, Index i, double value) {
          residuals[i] -= change * value * curvatures_[i];
        });
      }
    }
  }

  // Moves to these weights if they are better. None may cross or leave zero.
  void try_weights(Vector<double> weights) {
    std::vector<double> moves(x_.stride());
    double rise = 0;
    for (Index c = 0; c < step_.size(); ++c) {
      const double old = step_.weights[c];
      if (!(weights(c) * old > 0)) weights(c) = 0;
      if (old != 0) x_.add(step_.columns[c], weights(c) - old, moves.data());
      rise += step_.penalties[c] * (std::abs(weights(c)) - std::abs(old));
    }
    double moved = 0;
    for (Index i = 0; i < x_.rows(); ++i) {
      const double move = moves[i];
      if (curvatures_ != nullptr) moves[i] *= curvatures_[i];
      rise += move * (moves[i] / 2 - residuals_[i]);
      moved += moves[i];
    }
    if (!(rise + moved * (sum_ - moved / 2) / total_ < 0)) return;
    std::ranges::transform(residuals_, moves, residuals_.begin(), std::minus<>());
    sum_ -= moved;
    std::copy_n(weights.data(), step_.size(), step_.weights.begin());
  }

 private:
  const UnitColumns& x_;
  const double* curvatures_;
  LassoStep& step_;
  std::vector<double> residuals_, means_, diagonal_;
  double total_;
  double sum_ = 0;
};

// The affine combination of the iterates whose steps cancel best; empty if there is none.
Vector<double> anderson_point(const Matrix<double>& iterates, const Context& context) {
  const Index count = iterates.rows() - 1;
  const Matrix<double> steps = iterates.bottomRows(count) - iterates.topRows(count);
  Matrix<double> overlaps(count, count), shares = Matrix<double>::Ones(count, 1);
  for (Index a = 0; a < count; ++a) {
    for (Index b = a; b < count; ++b)
      overlaps(b, a) = overlaps(a, b) = steps.row(a).dot(steps.row(b));
    // A slight ridge, as the steps become nearly dependent.
    overlaps(a, a) *= 1 + 1e-10;
  }
  if (!solve_positive(overlaps, shares, context)) return {};
  shares /= shares.sum();
  Vector<double> point = Vector<double>::Zero(iterates.cols());
  for (Index a = 0; a < count; ++a) point += shares(a, 0) * iterates.row(a + 1).transpose();
  return point;
}

}  // namespace

SparseDescent descend_sparse(const UnitColumns& x, std::vector<double> residuals,
                             const double* curvatures, LassoStep& step, double goal,
                             Index most_sweeps, const Context& context) {
  // The sweeps between two extrapolations, a rule of thumb.
  constexpr Index kMemory = 8;
  SparseSweeps descent(x, std::move(residuals), curvatures, step);
  Matrix<double> iterates(kMemory + 1, step.size());
  for (Index sweeps = 0; sweeps < most_sweeps; ++sweeps) {
    const Index slot = sweeps % kMemory;
    if (slot == 0) std::ranges::copy(step.weights, iterates.data());
    descent.sweep();
    if (step.gap(step.feasible_share()) <= goal) return {sweeps + 1, true};
    std::ranges::copy(step.weights, iterates.data() + (slot + 1) * step.size());
    if (slot + 1 == kMemory) {
      Vector<double> point = anderson_point(iterates, context);
      if (point.size() > 0) descent.try_weights(std::move(point));
    }
    check_cancelled(context);
  }
  return {most_sweeps, false};
}

}  // namespace lowdim::detail
