// The semidefinite solver of the unfolding methods.
//
// A general solver works on the n x n matrix K, and manages a few hundred points. The solution has
// a low rank, so this one works on a factor Y with K = Y Y'. Each round lowers an augmented
// Lagrangian by L-BFGS, and then updates the multipliers. Along a line every residual is a
// quadratic, which makes an almost exact line search cheap.
//
// - Columns are added to Y while the last is in use, since only a minimum that leaves one unused is
//   sure to solve the program.
// - augmented_lagrangian.hpp explains the penalties, and preconditioner.hpp the preconditioner, a
// sparse
//   Cholesky factor of the Gauss-Newton Hessian in the leading columns.
// - A slow solve looks like an infeasible one. So infeasibility is reported only when a Cholesky
//   factor of the multipliers' Laplacian proves it.

#include "optimize/semidefinite/distance_program.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/description.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/threads/progress.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "optimize/lbfgs.hpp"
#include "optimize/semidefinite/augmented_lagrangian.hpp"
#include "optimize/semidefinite/preconditioner.hpp"

namespace lowdim::detail {
namespace {

// The columns come in groups of this many, for which the loops are unrolled.
constexpr Index kColumnGroup = 4;
// The numbers that steer this solver are rules of thumb. Longer rounds waste steps on outdated
// multipliers, and a preconditioner that is renewed more often costs more than the steps it saves.
constexpr Index kStepsPerRound = 150;
constexpr Index kStepsPerFactor = 15;
constexpr std::string_view kProgramStage = "semidefinite program";

using ColumnGroup = Eigen::Array<double, 1, kColumnGroup>;

ColumnGroup along_link(const Matrix<double>& points, Link link, Index first) {
  return ColumnGroup::Map(&points(link.from, first)) - ColumnGroup::Map(&points(link.to, first));
}

Eigen::Map<const Vector<double>> all_entries(const Matrix<double>& x) {
  return {x.data(), x.size()};
}

// Minimises the penalties less edges * log(trace(Y' C Y)). The logarithm has the same maximiser as
// the trace, and makes the multipliers of the edges average 1 whatever the scale of the problem.
class ProgramSolver {
 public:
  ProgramSolver(const DistanceProgram& program, const SemidefiniteOptions& options,
                const Context& context)
      : program_(program),
        options_(options),
        context_(context),
        quiet_(silenced(context)),
        weight_(static_cast<double>(program.edges())),
        penalties_(program),
        preconditioner_(program, context) {}

  ProgramSolution solve(const Matrix<double>& start) {
    points_ = start;
    widen(round_up(start.cols(), kColumnGroup));
    const ProgramOutcome outcome =
        program_.rule == EdgeRule::elastic ? solve_by_penalties() : solve_by_multipliers();
    report(context_, kProgramStage, options_.max_iterations, options_.max_iterations);
    return {std::move(points_), {objective_, penalties_.violation(residuals_), steps_}, outcome};
  }

 private:
  // Elastic edges need no multipliers, and only stiffen to what was asked.
  ProgramOutcome solve_by_penalties() {
    for (;;) {
      const bool last_stage = penalties_.stiffness() == program_.stiffness;
      // A step promises far less than the error that is left, so the last stage aims well below the
      // tolerance. Earlier ones need only prepare the next.
      run_round(last_stage ? options_.tolerance / 300 : 0.01 / penalties_.stiffness());
      const bool steady = is_steady(std::log(objective_) - work() / 2);
      const bool needs_rank = needs_higher_rank(false);
      if (last_stage && steady && !needs_rank) return ProgramOutcome::solved;
      if (steps_ >= options_.max_iterations) return ProgramOutcome::out_of_steps;
      penalties_.update(forces_, true);
      if (needs_rank) increase_rank();
    }
  }

  // The Lagrangian estimates the logarithm of the optimum. It differs from that of the objective by
  // the work of the residuals, which can be large even where they are small.
  ProgramOutcome solve_by_multipliers() {
    const double tolerance = options_.tolerance;
    double first_objective = 0, last_error = INFINITY, gap = 1;
    for (;;) {
      // A round need only be accurate beside the present gap.
      run_round(0.01 * std::max(gap, tolerance) / penalties_.stiffness());
      if (first_objective == 0) first_objective = objective_;
      gap = std::abs(work());
      const double error = std::max(penalties_.violation(residuals_), 4 * gap);
      const bool steady = is_steady(std::log(objective_) - work());
      const bool needs_rank = needs_higher_rank(error > std::max(tolerance, last_error / 2));
      if (error < tolerance && steady && !needs_rank) return ProgramOutcome::solved;
      if (const auto fault = find_fault(first_objective)) return *fault;
      if (steps_ >= options_.max_iterations) return ProgramOutcome::out_of_steps;
      // As usual for an augmented Lagrangian, the penalty grows unless the error has fallen
      // fourfold.
      penalties_.update(forces_, !needs_rank && error > std::max(tolerance, last_error / 4));
      if (needs_rank) increase_rank();
      last_error = error;
    }
  }

  double work() const { return forces_.dot(residuals_) / weight_; }

  bool is_steady(double value) {
    return std::abs(value - std::exchange(last_value_, value)) < options_.tolerance / 20;
  }

  // With S the Laplacian of the forces, every feasible K has trace(S K) of at most `bound`, which
  // is 1 at a solution.
  std::optional<ProgramOutcome> find_fault(double first_objective) const {
    const double bound = forces_.head(program_.edges()).dot(program_.targets) / weight_;
    if (bound < -1 && preconditioner_.is_positive(forces_)) return ProgramOutcome::infeasible;
    // No edge is taut, so the twins alone keep the points together. The bound and the objective
    // have both fallen a thousandfold.
    if (program_.constraints() > program_.edges() && bound < 1e-3 &&
        objective_ < 1e-3 * first_objective &&
        penalties_.stiffness() == AugmentedLagrangian::kMostStiffness) {
      return ProgramOutcome::collapsed;
    }
    return std::nullopt;
  }

  void run_round(double accuracy) {
    perturb_unused_columns();
    minimize(accuracy * weight_);
    if (!points_.allFinite())
      fail<NotConverged>("The unfolding diverged. Lower stiffness, or standardise X.");
    rotate_to_principal_axes();
  }

  // Stops where a step promises less than `accuracy`.
  void minimize(double accuracy) {
    const Index n = points_.rows(), width = points_.cols();
    const Index first = steps_;
    double promise = 0;
    const auto precondition = [&](Vector<double>& forces) {
      if ((steps_ - first) % kStepsPerFactor == 0)
        preconditioner_.factor(points_, forces_, curvatures_);
      preconditioner_.solve({forces.data(), n, width});
    };
    const auto line_search = [&](const Vector<double>& direction, double slope) {
      report(context_, kProgramStage, steps_++, options_.max_iterations);
      promise = -slope;
      return promise > 0
                 ? exact_line_search(Matrix<double>::Map(direction.data(), n, width), promise)
                 : 0;
    };
    const auto stop = [&] { return promise < accuracy && steps_ - first > 2; };
    Lbfgs().minimize({[&] { return find_gradient(); }, line_search, stop, precondition},
                     std::min(kStepsPerRound, options_.max_iterations - first));
  }

  // Sets all that follows from the points.
  void measure() {
    spread_ = program_.spread(points_);
    objective_ = all_entries(points_).dot(all_entries(spread_));
    residuals_ = contributions(points_, 0, points_.cols());
    residuals_.head(program_.edges()) -= program_.targets;
    penalties_.differentiate(residuals_, forces_, curvatures_);
  }

  // What some columns add to each residual.
  Vector<double> contributions(const Matrix<double>& columns, Index first, Index count) const {
    Vector<double> sums = Vector<double>::Zero(program_.constraints());
    program_.for_each_term([&](Index c, Index link, double scale) {
      const double* from = &columns(program_.links[link].from, first);
      const double* to = &columns(program_.links[link].to, first);
      double sum = 0;
      for (Index a = 0; a < count; ++a) sum += (from[a] - to[a]) * (from[a] - to[a]);
      sums(c) += scale * sum;
    });
    return sums;
  }

  Vector<double> find_gradient() const {
    Vector<double> gradient = -2 * weight_ / objective_ * all_entries(spread_);
    const Index width = points_.cols();
    program_.for_each_term([&](Index c, Index number, double scale) {
      const Link link = program_.links[number];
      const double tension = 2 * scale * forces_(c);
      for (Index a = 0; a < width; a += kColumnGroup) {
        const ColumnGroup pull = tension * along_link(points_, link, a);
        ColumnGroup::Map(&gradient(link.from * width + a)) += pull;
        ColumnGroup::Map(&gradient(link.to * width + a)) -= pull;
      }
    });
    return gradient;
  }

  // Goes to near the minimum along a direction, on which the residuals and the objective are
  // quadratics, and returns the length of the step. The slope at the start is -promise.
  double exact_line_search(const Matrix<double>& direction, double promise) {
    Vector<double> linear = Vector<double>::Zero(residuals_.size()), square = linear;
    program_.for_each_term([&](Index c, Index number, double scale) {
      const Link link = program_.links[number];
      ColumnGroup products = ColumnGroup::Zero(), squares = products;
      for (Index a = 0; a < points_.cols(); a += kColumnGroup) {
        const ColumnGroup change = along_link(direction, link, a);
        products += change * along_link(points_, link, a);
        squares += change * change;
      }
      linear(c) += 2 * scale * products.sum();
      square(c) += scale * squares.sum();
    });
    const Matrix<double> spread = program_.spread(direction);
    const double rise = 2 * all_entries(direction).dot(all_entries(spread_));
    const double quadratic = all_entries(direction).dot(all_entries(spread));

    const Vector<double> start = residuals_;
    const double start_objective = objective_;
    double low = 0, high = INFINITY;
    double step = 1 / std::sqrt(std::max(1.0, square.cwiseAbs().maxCoeff()));
    for (int trial = 0;; ++trial) {
      residuals_ = start + step * (linear + step * square);
      objective_ = start_objective + step * (rise + step * quadratic);
      penalties_.differentiate(residuals_, forces_, curvatures_);
      const auto rates = linear + 2 * step * square;
      const double growth = (rise + 2 * step * quadratic) / objective_;
      const double slope = forces_.dot(rates) - weight_ * growth;
      // The strong Wolfe condition on the slope, tighter than usual as a trial costs little.
      // Newton's step is kept within the bracket, and may grow fourfold at most.
      if (std::abs(slope) < 0.2 * promise || trial == 40) break;
      const double curvature = curvatures_.dot(rates.cwiseAbs2()) + 2 * forces_.dot(square) -
                               weight_ * (2 * quadratic / objective_ - growth * growth);
      (slope < 0 ? low : high) = step;
      const double newton = step - slope / curvature;
      const bool trusted = curvature > 0 && newton > low && newton < std::min(high, 4 * step);
      step = trusted ? newton : std::min(4 * step, (low + high) / 2);
    }
    points_ += step * direction;
    spread_ += step * spread;
    return step;
  }

  void rotate_to_principal_axes() {
    points_.rowwise() -= Matrix<double>(points_.colwise().mean()).row(0);
    const Spectrum axes = dense_eigenpairs(multiply<double>(transposed(points_), points_, quiet_),
                                           points_.cols(), quiet_);
    points_ = multiply<double>(points_, transposed(axes.vectors), quiet_);
    measure();
  }

  // A minimum that leaves a column unused is that of the semidefinite program too. The worth of
  // the last column is what the penalties would gain without it.
  bool needs_higher_rank(bool stalled) const {
    const Index width = points_.cols();
    const Index useful = program_.basis.size() > 0 ? program_.basis.cols() : points_.rows() - 1;
    if (width >= useful || width * (width + 1) / 2 > program_.constraints()) return false;
    const Vector<double> last = contributions(points_, width - 1, 1);
    const double worth = curvatures_.dot(last.cwiseAbs2()) / weight_;
    // Either limit says that the column matters at the size of the tolerance.
    return worth > options_.tolerance / 10 ||
           (stalled && last.maxCoeff() > 30 * options_.tolerance);
  }

  void increase_rank() { widen(round_up(points_.cols() * 3 / 2, kColumnGroup)); }

  void widen(Index width) {
    require_memory(256 * static_cast<double>(points_.rows() * width), "The unfolding",
                   "Use fewer rows.");
    const Index added = width - points_.cols();
    points_.conservativeResize(Eigen::NoChange, width);
    points_.rightCols(added).setZero();
  }

  // A column of zeros is a saddle that no gradient leaves, so faded ones get a little noise. It is
  // smooth, as the directions that could pay are.
  void perturb_unused_columns() {
    measure();
    const Index width = points_.cols();
    const auto share = [&](const Matrix<double>& columns, Index a) {
      return contributions(columns, a, 1).head(program_.edges()).mean();
    };
    // A residual that the penalty turns into a force of 3 % of the mean multiplier.
    const double wanted = 0.03 / penalties_.stiffness();
    Index first = width;
    while (first > 0 && share(points_, first - 1) < wanted / 4) --first;
    if (first == width) return;
    Matrix<double> noise = random_.matrix(points_.rows(), width);
    noise.rowwise() -= Matrix<double>(noise.colwise().mean()).row(0);
    const Vector<double> zeros = Vector<double>::Zero(program_.constraints());
    preconditioner_.factor(points_, zeros, zeros);
    preconditioner_.solve({noise.data(), noise.rows(), width});
    for (Index a = first; a < width; ++a) {
      const double size = share(noise, a);
      if (size > 0) points_.col(a) += std::sqrt(wanted / size) * noise.col(a);
    }
    measure();
  }

  const DistanceProgram& program_;
  const SemidefiniteOptions& options_;
  const Context& context_;
  const Context quiet_;
  double weight_;
  AugmentedLagrangian penalties_;
  GaussNewtonPreconditioner preconditioner_;
  Random random_{0};
  Index steps_ = 0;
  Matrix<double> points_;
  Matrix<double> spread_;
  double objective_ = 0;
  double last_value_ = INFINITY;
  Vector<double> residuals_;
  Vector<double> forces_;
  Vector<double> curvatures_;
};

}  // namespace

ProgramSolution solve_program(const DistanceProgram& program, const Matrix<double>& start,
                              const SemidefiniteOptions& options, const Context& context) {
  return ProgramSolver(program, options, context).solve(start);
}

void describe(SemidefiniteOptions& options, Description& visit) {
  visit("tol", options.tolerance);
  visit("max_iter", options.max_iterations);
}

void describe(SemidefiniteReport& report, Description& visit) {
  visit("objective", report.objective);
  visit("violation", report.violation);
  visit("n_iter", report.n_iterations);
}

}  // namespace lowdim::detail
