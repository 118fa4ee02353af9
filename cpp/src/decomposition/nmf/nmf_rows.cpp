// The best W for a given H, which is NMF's transform. Each row is a small problem of its own, and
// is solved to convergence, so its weights do not depend on the other rows of its batch.

#include <cmath>

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/nmf/nmf_steps.hpp"
#include "optimize/lbfgs.hpp"
#include "optimize/least_squares.hpp"

namespace lowdim::detail {
namespace {

struct SquaresScratch {
  SquaresScratch(const Matrix<double>& gram, double l1)
      : sweeper(gram, SweepRule::not_negative, l1), solver(gram) {}

  Sweeper<double> sweeper;
  NonNegativeSolver solver;
};

template <Real T>
double solve_rows_by_squares(const Samples<T>& x, const Matrix<double>& h, const Penalty& penalty,
                             Matrix<T>& w, const Context& context) {
  const Index k = h.rows();
  Matrix<double> gram = multiply<double>(h, transposed(h), context);
  gram.diagonal().array() += penalty.l2;
  Vector<double> losses(x.rows());
  PerWorker<SquaresScratch> scratch;
  for_each_projection(
      x, {}, h, Precision::full, context,
      [&](const Chunk& chunk, Index first, Index count, const Padded<double>& targets) {
        auto& [sweeper, solver] = scratch.get(chunk, gram, penalty.l1);
        // Cheap sweeps find most of the active set.
        const Padded<double> rows(count, k);
        // Their number is a rule of thumb, and affects only the speed.
        sweeper.sweep(rows.row(0), targets.row(0), count, 20 + k / 2);
        for (Index i = 0; i < count; ++i) {
          solver.solve(targets.row(i), penalty.l1, rows.row(i));
          if (!narrow_into(rows.row(i), k, &w(first + i, 0))) fail_to_narrow();
          const std::span<const T> stored = stored_values(x, first + i, first + i + 1);
          const double squares = Vector<T>::Map(stored.data(), std::ssize(stored))
                                     .template cast<double>()
                                     .squaredNorm();
          // At the minimum, w' G w = (t - l1)' w.
          const auto row = Vector<double>::Map(rows.row(i), k);
          double loss = squares - row.dot(Vector<double>::Map(targets.row(i), k)) -
                        penalty.l1 * row.sum() - penalty.l2 * row.squaredNorm();
          // More than six digits have cancelled, so the residual is summed directly.
          if (loss < 1e-6 * squares && !x.is_sparse()) {
            Matrix<double> rest =
                x.dense().slice(first + i, first + i + 1).eigen().template cast<double>();
            multiply_thin<double>(rows.part(i, 1), h, rest.data(), rest.cols(), Update::subtract);
            loss = rest.squaredNorm();
          }
          losses(first + i) = std::max(loss, 0.0) / 2;
          if (k > 64) check_cancelled(context);
        }
      });
  return losses.sum();
}

// Newton's method for one row under a beta divergence, each step a non-negative least squares.
class DivergenceRow {
 public:
  // `parts` has the components in its columns, at the entries that `values` lists. For
  // Kullback-Leibler, the other entries are zeros, and `rest` is the sum of the components there.
  DivergenceRow(const Matrix<double>& parts, const Vector<double>& values,
                const Vector<double>& rest, double beta, const Penalty& penalty)
      : parts_(parts),
        values_(values),
        beta_(beta),
        penalty_(penalty),
        k_(parts.cols()),
        linear_(rest.array() + penalty.l1),
        // The least fit keeps the ratios finite, and is near the rounding of a typical entry.
        least_(1e-14 * values.mean()),
        fits_(values.size()) {}

  // Returns the loss without the penalty.
  double solve(Vector<double>& w, const Context& context) {
    w.setConstant(k_, values_.sum() / (parts_.sum() + linear_.sum()));
    // Multiplicative steps bring it to where the quadratic model holds. Their number, and the limit
    // on Newton's steps below, are rules of thumb.
    for (int step = 0; step < 10; ++step) {
      Vector<double> up = Vector<double>::Zero(k_), down = linear_ + penalty_.l2 * w;
      for (Index j = 0; j < values_.size(); ++j) {
        const double fit = std::max(least_, parts_.row(j).dot(w)), weight = beta_weight(fit);
        up += weight * values_(j) / fit * parts_.row(j).transpose();
        down += weight * parts_.row(j).transpose();
      }
      for (Index c = 0; c < k_; ++c)
        w(c) *= down(c) > 0
                    ? std::pow(up(c) / down(c), beta_ == 1 ? 1 : 1 / (1 + std::abs(beta_ - 1)))
                    : 0;
    }
    double reached = cost(w), size = 0;
    for (const double value : values_) size += value > 0 ? value * beta_weight(value) : 0;
    for (int step = 0; step < 100; ++step) {
      Vector<double> slope;
      const Vector<double> move = newton_target(w, slope, context) - w;
      const double descent = slope.dot(move);
      // The loss no longer shows so small a gain, but the step is still right.
      const bool last = -descent <= 1e-13 * size;
      double tried = reached;
      const double length =
          last ? 1
               : backtrack(reached, descent, [&](double t) { return tried = cost(w + t * move); });
      if (length == 0) break;
      w = (w + length * move).cwiseMax(0);
      reached = tried;
      if (last) break;
    }
    return cost(w) - penalty_.l1 * w.sum() - penalty_.l2 * w.squaredNorm() / 2;
  }

 private:
  double beta_weight(double fit) const { return beta_ == 1 ? 1 : std::pow(fit, beta_ - 1); }

  // Also sets the fits.
  double cost(const Vector<double>& w) {
    double sum = linear_.dot(w) + penalty_.l2 * w.squaredNorm() / 2;
    for (Index j = 0; j < values_.size(); ++j) {
      fits_(j) = std::max(least_, parts_.row(j).dot(w));
      sum += divergence(values_(j), fits_(j), beta_);
    }
    return sum;
  }

  Vector<double> newton_target(const Vector<double>& w, Vector<double>& slope,
                               const Context& context) const {
    Matrix<double> weighted(parts_.rows(), k_), hessian(k_, k_);
    slope = linear_ + penalty_.l2 * w;
    for (Index j = 0; j < values_.size(); ++j) {
      const double weight = beta_weight(fits_(j)), ratio = values_(j) / fits_(j);
      slope += weight * (1 - ratio) * parts_.row(j).transpose();
      // Outside beta = 1 to 2 the loss is not convex, so its curvature gets a floor. Its size is a
      // rule of thumb.
      const double curvature =
          std::max(beta_ - 1 + (2 - beta_) * ratio, beta_ >= 1 && beta_ <= 2 ? 0 : 0.1);
      weighted.row(j) = weight / fits_(j) * curvature * parts_.row(j);
    }
    multiply_thin<double>(transposed(weighted), parts_, hessian.data(), k_);
    // A slight ridge, for components that depend on each other.
    hessian.diagonal() = hessian.diagonal().array() * (1 + 1e-9) + penalty_.l2;
    Vector<double> target = -slope, next = w;
    for (Index c = 0; c < k_; ++c) target(c) += hessian.row(c).dot(w);
    NonNegativeSolver(hessian).solve(target.data(), 0, next.data());
    check_cancelled(context);
    return next;
  }

  const Matrix<double>& parts_;
  const Vector<double>& values_;
  const double beta_;
  const Penalty penalty_;
  const Index k_;
  const Vector<double> linear_;
  const double least_;
  Vector<double> fits_;
};

double solve_rows_by_newton(const BlockReader& x, const Matrix<double>& h, double beta,
                            const Penalty& penalty,
                            const std::function<void(Index, const Vector<double>&)>& keep,
                            const Context& context) {
  const Index k = h.rows();
  const Matrix<double> columns = h.transpose();
  Vector<double> totals(k), losses = Vector<double>::Zero(x.rows);
  for (Index c = 0; c < k; ++c) totals(c) = h.row(c).sum();
  std::vector<char> reachable(x.cols);
  for (Index j = 0; j < x.cols; ++j) reachable[j] = columns.row(j).maxCoeff() > 0 ? 1 : 0;
  parallel_for(context, {x.rows, 8, "transform"}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      const Matrix<double> row = x.take(i, 1);
      // No W can fit a column that all the components lack, so it is left out.
      std::vector<Index> used;
      for (Index j = 0; j < x.cols; ++j) {
        if ((row(0, j) > 0 || beta != 1) && reachable[j] != 0) used.push_back(j);
      }
      Matrix<double> parts(used.size(), k);
      Vector<double> values(used.size()), rest = totals, w = Vector<double>::Zero(k);
      for (Index e = 0; e < values.size(); ++e) {
        parts.row(e) = columns.row(used[e]);
        values(e) = row(0, used[e]);
        rest -= parts.row(e).transpose();
      }
      if (beta != 1) rest.setZero();
      if (values.sum() > 0)
        losses(i) = DivergenceRow(parts, values, rest.cwiseMax(0), beta, penalty).solve(w, context);
      keep(i, w);
    }
  });
  return losses.sum();
}

}  // namespace

template <Real T>
double solve_rows(const Samples<T>& x, const Matrix<double>& h, double beta, const Penalty& penalty,
                  Matrix<T>& w, const Context& context) {
  w = allocate_matrix<T>(x.rows(), h.rows(), "The factor W");
  if (beta == 2) return solve_rows_by_squares(x, h, penalty, w, context);
  const auto keep = [&](Index i, const Vector<double>& row) {
    if (!narrow_into(row.data(), row.size(), &w(i, 0))) fail_to_narrow();
  };
  return solve_rows_by_newton(block_reader(x), h, beta, penalty, keep, context);
}

LOWDIM_INSTANTIATE(solve_rows);

}  // namespace lowdim::detail
