// Kruskal's stress-1 has a gradient, so L-BFGS lowers it in far fewer steps than steepest descent
// or majorisation would take. It also has many local minima. The starts run side by side and are
// judged in their order, so the result does not depend on the threads. The rule by which a solution
// counts as repeated is that of vegan's metaMDS.
//
// A random start spends most of its steps on the rough layout, which a few pairs for each point
// settle as well as all of them. So a large problem takes those steps on a sample of the pairs.

#include "scaling/stress/restarts.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/random.hpp"
#include "core/threads/per_worker.hpp"
#include "core/threads/progress.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "optimize/lbfgs.hpp"

namespace lowdim::detail {
namespace {

// Tolerances of a descent. The first suffices to compare the starts, and the second settles the
// best one's coordinates.
constexpr double kRough = 1e-6, kFine = 1e-12;
// Solutions whose stresses differ by more are not the same. It is vegan's bound.
constexpr double kSameStress = 5e-4;

Matrix<double> standardised(Matrix<double> points) {
  points.rowwise() -= Eigen::RowVectorXd(points.colwise().mean());
  const double size = points.stableNorm();
  return size > 0 ? points / size : points;
}

// It stops once two steps in a row lower the stress by less than `tolerance`.
Descent descend(MonotoneFit& fit, Matrix<double> start, double tolerance, Index max_steps,
                const Context& context) {
  // At this size, the negative gradient is the step that majorisation would take.
  Matrix<double> points = std::numbers::sqrt2 * standardised(std::move(start)), trial;
  fit.update(points, context);
  double value = fit.squared_stress(), before = INFINITY, earlier = INFINITY;
  const auto is_perfect = [&] { return value < kPerfectStress * kPerfectStress; };
  if (is_perfect()) return {standardised(points), std::sqrt(value), 0, true};
  const LbfgsProblem problem{
      .gradient = [&]() -> Vector<double> {
        return fit.gradient(points).reshaped<Eigen::RowMajor>();
      },
      .line_search =
          [&](const Vector<double>& direction, double slope) {
            const double step = backtrack(value, slope, [&](double length) {
              trial =
                  points +
                  length *
                      MatrixView<double>(direction.data(), points.rows(), points.cols()).eigen();
              fit.update(trial, context);
              return fit.squared_stress();
            });
            if (step == 0) return step;
            points.swap(trial);
            earlier = std::exchange(before, std::exchange(value, fit.squared_stress()));
            return step;
          },
      .stop = [&] { return is_perfect() || std::sqrt(earlier) - std::sqrt(value) < tolerance; }};
  const auto [status, steps] = Lbfgs().minimize(problem, max_steps);
  return {standardised(points), std::sqrt(value), steps, status != Lbfgs::Status::out_of_steps};
}

// About so many pairs in their order, or none if that would save little. The choice follows from
// the rows' numbers, as the order among tied pairs depends on rounding.
RankedPairs thinned(const RankedPairs& all, Index wanted) {
  RankedPairs some;
  const Index stride = std::ssize(all.pairs) / wanted;
  if (stride < 3) return some;
  for (Index level = 0; level < std::ssize(all.levels); ++level) {
    const Index begin = std::ssize(some.pairs);
    for (Index p = all.starts[level]; p < all.starts[level + 1]; ++p) {
      std::uint64_t hash = std::bit_cast<std::uint64_t>(all.pairs[p]) * 0x9e3779b97f4a7c15;
      hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15 >> 32;
      if (hash % stride == 0) some.pairs.push_back(all.pairs[p]);
    }
    if (std::ssize(some.pairs) == begin) continue;
    some.levels.push_back(all.levels[level]);
    some.starts.push_back(begin);
  }
  some.starts.push_back(std::ssize(some.pairs));
  return some;
}

// Whether two solutions agree after the best rotation and scaling (Procrustes).
bool are_alike(const Matrix<double>& a, const Matrix<double>& b, const Context& context) {
  const Matrix<double> rotation =
      polar_factor(multiply<double>(transposed(b), a, context), context);
  const Matrix<double> turned = multiply<double>(b, rotation, context);
  const Vector<double> misses = (a - a.cwiseProduct(turned).sum() * turned).rowwise().squaredNorm();
  return std::sqrt(misses.mean()) < 0.005 && std::sqrt(misses.maxCoeff()) < 0.01;
}

void consider(Restarts& so_far, Descent other, const Context& context) {
  ++so_far.starts;
  if (other.stress > so_far.best.stress + kSameStress) return;
  const bool alike = are_alike(so_far.best.points, other.points, context);
  // A gain within the descent's own tolerance may be rounding, which must not choose.
  const bool better = other.stress < so_far.best.stress - 5 * kRough;
  so_far.repeats = alike ? so_far.repeats + 1 : better ? 0 : so_far.repeats;
  if (better) so_far.best = std::move(other);
}

}  // namespace

Restarts restart_until_repeated(const RankedPairs& ranked, Matrix<double> start,
                                const NmdsOptions& options, const Context& context) {
  const Index n = start.rows(), dims = start.cols();
  const Context quiet = silenced(context);
  MonotoneFit own(ranked);
  Restarts result{descend(own, std::move(start), kRough, options.max_iter, context)};
  const auto is_done = [&] {
    return result.best.stress < kPerfectStress ||
           result.starts >= std::max(options.n_init, options.max_init) ||
           (result.starts >= options.n_init && result.repeats > 0);
  };
  // Thirty pairs for each coordinate are a rule of thumb.
  const RankedPairs sample = thinned(ranked, 30 * n * dims);
  const auto on_sample = [&](Matrix<double> points) {
    MonotoneFit fit(sample);
    return descend(fit, std::move(points), kRough, options.max_iter, quiet);
  };
  Descent first = result.best;
  const Descent rough_first =
      sample.pairs.empty() || is_done() ? Descent() : on_sample(first.points);
  const auto from = [&](Matrix<double> points, MonotoneFit& fit) -> Descent {
    if (!sample.pairs.empty()) {
      Descent rough = on_sample(std::move(points));
      // A tenth is far beyond the noise of the sample, so this start has lost.
      if (rough.stress > 1.1 * rough_first.stress + kSameStress)
        return {.points = {}, .stress = INFINITY};
      // From the same minimum of the sample, the rest of the way would be the same too.
      if (std::abs(rough.stress - rough_first.stress) < 20 * kRough &&
          are_alike(rough.points, rough_first.points, quiet))
        return first;
      points = std::move(rough.points);
    }
    return descend(fit, std::move(points), kRough, options.max_iter, quiet);
  };
  Random random(options.seed);
  PerWorker<MonotoneFit> fits;
  const Index threads = thread_count(context);
  while (!is_done()) {
    std::vector<Descent> batch(std::clamp(options.n_init - result.starts, threads, 32 * threads));
    for (Descent& descent : batch) descent.points = random.matrix(n, dims);
    parallel_for(context, {std::ssize(batch), 1, "starts"}, [&](Chunk chunk) {
      Descent& descent = batch[chunk.begin];
      descent = from(std::move(descent.points), chunk.worker == 0 ? own : fits.get(chunk, ranked));
    });
    for (Descent& descent : batch) {
      if (!is_done()) consider(result, std::move(descent), context);
    }
  }
  if (Descent& best = result.best; best.converged) {
    Descent fine = descend(own, best.points, kFine, options.max_iter - best.steps, context);
    best = {std::move(fine.points), fine.stress, best.steps + fine.steps, true};
  }
  return result;
}

}  // namespace lowdim::detail
