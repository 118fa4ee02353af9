// Minimises a convex loss over the metrics A, for Xing's method and MCML.
//
// The best A mostly has a low rank. So the descent is on a factor of few rows, which keeps A
// positive semidefinite without an eigendecomposition in each step. In that factor the problem is
// no longer convex, but between rounds the gradient by A itself bounds the gap to the optimum, and
// its eigenvectors are the rows that the factor lacks.

#include "supervised/metrics/metric_descent.hpp"

#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "linalg/dense/basis.hpp"
#include "optimize/lbfgs.hpp"

namespace lowdim::detail {
namespace {

class MetricDescent {
 public:
  MetricDescent(const MetricProblem& problem, const Context& context)
      : problem_(problem), context_(context), size_(problem.z.cols()) {}

  MetricFit solve() {
    const Matrix<double> even = problem_.z / std::sqrt(static_cast<double>(size_));
    const Index rank = std::min(size_, kFirstRank);
    here_ =
        at(steepest(metric_gradient(even), rank).vectors / std::sqrt(static_cast<double>(rank)));
    for (double excess = std::abs(here_.value);;) {
      // A round need only be accurate beside the present gap.
      const bool moved = descend(excess / 100);
      reduce_rank();
      const Spectrum falls = steepest(metric_gradient(coordinates(here_.factor)), kFirstRank);
      // By convexity, with the present trace in place of that of the best A.
      excess = std::max(falls.values(0), 0.0) * std::max(1.0, here_.factor.squaredNorm()) +
               std::abs(here_.gradient.dot(flat(here_.factor))) / 2;
      // The floor makes the tolerance absolute for a value near zero.
      const double share = excess / std::max(std::abs(here_.value), 0.1);
      if (share <= problem_.tolerance) break;
      if (steps_ >= problem_.max_iterations) {
        warn_unconverged(context_, problem_.name, problem_.max_iterations);
        break;
      }
      if (increase_rank(falls) || moved) continue;
      // Nothing falls any more. Rounding explains a small rest.
      if (share > 1e-4) {
        warn(context_, WarningKind::not_converged, problem_.name,
             " stalled: its objective may be up to ", 100 * share,
             " % from the best. Remove outliers, standardise X, or raise alpha or shrinkage, "
             "whichever it has.");
      }
      break;
    }
    report(context_, problem_.name, problem_.max_iterations, problem_.max_iterations);
    return {here_.factor, here_.value, steps_};
  }

 private:
  // The rank to start with, and the steps between two checks of the rank and the gap. These and the
  // shares below are rules of thumb: they steer the descent, but the gap decides where it ends.
  static constexpr Index kFirstRank = 8, kRound = 40;

  struct Point {
    Matrix<double> factor;
    double value = 0;
    Vector<double> gradient;
  };

  static Vector<double> flat(const Matrix<double>& x) {
    return Vector<double>::Map(x.data(), x.size());
  }

  Matrix<double> coordinates(const Matrix<double>& factor) const {
    return multiply<double>(problem_.z, transposed(factor), context_);
  }

  Point at(Matrix<double> factor) const {
    const Matrix<double> y = coordinates(factor), charged = factor * problem_.penalty.asDiagonal();
    Matrix<double> pulled;
    const double value = problem_.loss(y, y, pulled) + charged.cwiseProduct(factor).sum();
    return {std::move(factor), value,
            flat(2 * (multiply<double>(transposed(pulled), problem_.z, context_) + charged))};
  }

  // The gradient by A.
  Matrix<double> metric_gradient(const Matrix<double>& y) const {
    Matrix<double> pulled;
    problem_.loss(y, problem_.z, pulled);
    Matrix<double> slopes = multiply<double>(transposed(pulled), problem_.z, context_);
    slopes.diagonal() += problem_.penalty;
    return slopes;
  }

  // The v for which adding v v' to A lowers the value fastest, and those rates.
  Spectrum steepest(const Matrix<double>& slopes, Index count) const {
    return dense_eigenpairs(-slopes, std::min(count, size_), context_);
  }

  // Returns whether it took any step.
  bool descend(double enough) {
    const auto line_search = [&](const Vector<double>& direction, double slope) {
      const auto change = Matrix<double>::Map(direction.data(), here_.factor.rows(), size_);
      Point next;
      const double step = backtrack(here_.value, slope, [&](double length) {
        next = at(here_.factor + length * change);
        return next.value;
      });
      if (step > 0) here_ = std::move(next);
      return step;
    };
    const auto stop = [&] {
      report(context_, problem_.name, ++steps_, problem_.max_iterations);
      return here_.gradient.norm() * std::max(1.0, here_.factor.norm()) < enough;
    };
    const Index first = steps_;
    lbfgs_.minimize({[&] { return here_.gradient; }, line_search, stop},
                    std::min(kRound, problem_.max_iterations - first));
    return steps_ > first;
  }

  // An equivalent factor with orthogonal rows, the longest first.
  Matrix<double> orthogonal_rows(const Matrix<double>& factor) const {
    const Spectrum rotation =
        dense_eigenpairs(multiply<double>(factor, transposed(factor), context_),
                         std::min(factor.rows(), size_), context_);
    return multiply<double>(rotation.vectors, factor, context_);
  }

  // Drops the negligible rows that are on their way to zero.
  void reduce_rank() {
    const Matrix<double> rows = orthogonal_rows(here_.factor);
    const double negligible = 1e-6 * std::max(1.0, rows.squaredNorm());
    const Index strong = (rows.rowwise().squaredNorm().array() > negligible).count();
    for (Index kept = std::max<Index>(1, strong); kept < rows.rows(); ++kept) {
      Point fewer = at(rows.topRows(kept));
      if (fewer.value > here_.value + 1e-14 * std::abs(here_.value)) continue;
      here_ = std::move(fewer);
      return lbfgs_.reset();
    }
  }

  // Adds the falling directions that the factor all but lacks, as steps could hardly raise those.
  bool increase_rank(const Spectrum& falls) {
    const double trace = std::max(1.0, here_.factor.squaredNorm());
    const Matrix<double> held = multiply<double>(falls.vectors, transposed(here_.factor), context_);
    Matrix<double> more(0, size_);
    for (Index c = 0; c < falls.values.size() && falls.values(c) > falls.values(0) / 10; ++c) {
      if (held.row(c).squaredNorm() < 1e-4 * trace) append_rows(more, falls.vectors.row(c));
    }
    Point best;
    best.value = here_.value;
    // Their length falls fourfold for as long as that helps.
    for (int trial = 1; trial < 12 && more.rows() > 0; ++trial) {
      Matrix<double> factor = here_.factor;
      append_rows(factor, std::sqrt(trace) * std::pow(0.25, trial) * more);
      Point wider = at(orthogonal_rows(factor));
      if (wider.value < best.value) {
        best = std::move(wider);
      } else if (best.value < here_.value) {
        break;
      }
    }
    if (!(best.value < here_.value)) return false;
    here_ = std::move(best);
    lbfgs_.reset();
    ++steps_;
    return true;
  }

  const MetricProblem& problem_;
  const Context& context_;
  const Index size_;
  Point here_;
  Lbfgs lbfgs_;
  Index steps_ = 0;
};

}  // namespace

MetricFit minimize_over_metrics(const MetricProblem& problem, const Context& context) {
  require_stopping_rule(problem.tolerance, problem.max_iterations);
  return MetricDescent(problem, context).solve();
}

}  // namespace lowdim::detail
