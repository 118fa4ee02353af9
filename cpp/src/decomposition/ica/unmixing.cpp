// Finds the unmixing matrix of ICA, by the fixed-point iteration of Hyvarinen (1999) or by maximum
// likelihood (Bell and Sejnowski, 1995; Lee, Girolami and Sejnowski, 1999).
//
// Both need only a few means over the samples in each step. One pass forms the sources of a few
// hundred samples, applies the nonlinearity and adds to those means while all is in the cache, so
// the sources are never stored.

#include "decomposition/ica/unmixing.hpp"

#include <cmath>

#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/activation.simd.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/inner_products.simd.hpp"
#include "linalg/dense/product.hpp"
#include "optimize/lbfgs.hpp"

namespace lowdim::detail {
namespace {

// Means over the samples z, for the sources y = B z.
struct SourceMeans {
  Matrix<double> products;  // g(y) z'.
  Vector<double> slopes;    // g'(y).
  Vector<double> log_cosh;  // Of alpha y, for maximum likelihood only.
};

SourceMeans source_means(const Matrix<double>& signals, const Matrix<double>& unmixing,
                         const FastIcaOptions& options, const Context& context) {
  // The product of this many factors of at most 2 cannot overflow.
  constexpr Index kStep = 256;
  const Index k = signals.rows(), n = signals.cols(), count = unmixing.rows();
  const bool with_density = options.algorithm >= IcaAlgorithm::likelihood;
  const simd::Activation activation =
      options.contrast == IcaContrast::logcosh ? simd::Activation::tanh
      : options.contrast == IcaContrast::exp   ? simd::Activation::gaussian
                                               : simd::Activation::cube;
  Matrix<double> sums = sum_over_parts(
      loop_in_parts(n, count * (k + 8)), count, k + 2, context,
      [&](Chunk samples, Matrix<double>& part) {
        const Buffer<double> sources(count * kStep);
        for_each_step(samples, kStep, [&](Index first, Index size) {
          multiply_thin<double>(unmixing, Operand<double>(signals).block(0, first, k, size),
                                sources.data(), kStep);
          for (Index c = 0; c < count; ++c) {
            const auto row = Vector<double>::Map(&sources[c * kStep], size);
            if (with_density) part(c, k + 1) += options.alpha * row.lpNorm<1>();
            part(c, k) += simd::active<simd::ActivationKernels>().activate(
                activation, options.alpha, &sources[c * kStep], size);
            // log cosh y = |y| - log(1 + |tanh y|), so one logarithm serves many terms.
            if (with_density) part(c, k + 1) -= std::log((row.array().abs() + 1).prod());
          }
          simd::active<simd::InnerProductKernels<double>>().add_inner_products(
              {sources.data(), count, kStep}, {&signals(0, first), k, n}, size, part.data(), k + 2);
          check_cancelled(context);
        });
      });
  sums /= static_cast<double>(n);
  if (!sums.allFinite())
    fail("The measure of non-Gaussianity overflows. Leave whiten at its default, or scale X down.");
  return {sums.leftCols(k), sums.col(k), sums.col(k + 1)};
}

// The same by the user's function, which sees all the samples at once.
SourceMeans means_by_function(const Matrix<double>& signals, const Matrix<double>& unmixing,
                              const IcaFunction& function, const Context& context) {
  const Index n = signals.cols(), count = unmixing.rows();
  Matrix<double> sources = multiply<double>(unmixing, signals, context);
  Vector<double> slopes = function(sources);
  if (sources.rows() != count || sources.cols() != n || slopes.size() != count) {
    fail("fun must give a value for each of the ", count, " x ", n,
         " entries of the sources, and a mean slope for each source.");
  }
  Matrix<double> products = multiply<double>(sources, transposed(signals), context);
  products /= static_cast<double>(n);
  if (!products.allFinite() || !slopes.allFinite())
    fail("fun gave NaN or infinity. It must be finite for all values of the sources.");
  return {std::move(products), std::move(slopes), {}};
}

// Runs the fixed-point iteration on some rows, which `decorrelate` keeps orthonormal.
Unmixing iterate_fixed_point(const Matrix<double>& signals, Matrix<double> rows,
                             const std::function<void(Matrix<double>&)>& decorrelate,
                             const FastIcaOptions& options, const Context& context) {
  Unmixing result{std::move(rows)};
  while (!result.converged && result.iterations < options.max_iterations) {
    const SourceMeans means =
        options.function ? means_by_function(signals, result.matrix, options.function, context)
                         : source_means(signals, result.matrix, options, context);
    Matrix<double> next = means.products - means.slopes.asDiagonal() * result.matrix;
    decorrelate(next);
    double deviation = 0;
    for (Index c = 0; c < next.rows(); ++c) {
      deviation =
          std::max(deviation, std::abs(1 - std::abs(next.row(c).dot(result.matrix.row(c)))));
    }
    result = {std::move(next), result.iterations + 1, deviation < options.tolerance};
    report(context, "unmixing", result.iterations, options.max_iterations);
  }
  return result;
}

Unmixing unmix_by_deflation(const Matrix<double>& signals, Matrix<double> start,
                            const FastIcaOptions& options, const Context& context) {
  Unmixing result{std::move(start), 0, true};
  Random random(options.seed);
  for (Index c = 0; c < signals.rows(); ++c) {
    const auto decorrelate = [&](Matrix<double>& row) {
      orthonormalize(MatrixView<double>(result.matrix).slice(0, c), row, random, context);
    };
    Matrix<double> row = result.matrix.row(c);
    orthonormalize({}, row, random, context);
    const Unmixing one =
        iterate_fixed_point(signals, std::move(row), decorrelate, options, context);
    result.matrix.row(c) = one.matrix;
    result.iterations = std::max(result.iterations, one.iterations);
    result.converged &= one.converged;
  }
  return result;
}

// Quasi-Newton steps B -> (I + E) B, preconditioned by the Hessian that independent sources would
// have (Ablin, Cardoso and Gramfort, 2018). A source's density is exp(-y^2 / 2) cosh(y)^-q for
// q = 1 or -1, or in the plain form 1 / cosh(y).
class PicardSolver {
 public:
  PicardSolver(const Matrix<double>& signals, const FastIcaOptions& options, const Context& context)
      : signals_(signals),
        options_(options),
        context_(context),
        k_(signals.rows()),
        gaussian_(options.algorithm == IcaAlgorithm::likelihood ? 1 : 0),
        spread_(multiply<double>(signals, transposed(signals), context) /
                static_cast<double>(signals.cols())),
        tails_(Vector<double>::Ones(k_)) {}

  Unmixing run(Matrix<double> start) {
    Point now = evaluate(std::move(start));
    Index step = 1;
    const auto line_search = [&](const Vector<double>& direction, double slope) {
      report(context_, "unmixing", step++, options_.max_iterations);
      Point next;
      const double length = backtrack(loss(now), slope, [&](double tried) {
        const MatrixView<double> change(direction.data(), k_, k_);
        next = evaluate(now.matrix + tried * multiply<double>(change, now.matrix, context_));
        return loss(next);
      });
      if (length > 0) now = std::move(next);
      return length;
    };
    // A nearly Gaussian source could change sides for ever, so the choice ends after 100 steps.
    const auto tails_changed = [&] { return gaussian_ > 0 && step <= 100 && choose_tails(now); };
    const auto is_below = [&](double bound) { return gradient(now).cwiseAbs().maxCoeff() < bound; };
    const LbfgsProblem problem{[&] { return gradient(now); }, line_search,
                               [&] { return tails_changed() || is_below(options_.tolerance); },
                               [&](Vector<double>& x) { precondition(now, x); }};
    // Other tails make another loss, for which the descent starts afresh.
    for (tails_changed(); !is_below(options_.tolerance) && step < options_.max_iterations;) {
      // A stalled loss is at its rounding, which hides a gradient of about the root of that.
      if (Lbfgs().minimize(problem, options_.max_iterations - step).status ==
          Lbfgs::Status::stalled)
        return {now.matrix, step - 1, is_below(1e-6)};
    }
    return {now.matrix, step, is_below(options_.tolerance)};
  }

 private:
  struct Point {
    Matrix<double> matrix;
    SourceMeans means;       // With g(y) y' for the products.
    Matrix<double> moments;  // y y'.
    double log_determinant = 0;
  };

  Point evaluate(Matrix<double> matrix) const {
    Point point{{},
                source_means(signals_, matrix, options_, context_),
                multiply<double>(multiply<double>(matrix, spread_, context_), transposed(matrix),
                                 context_)};
    point.means.products = multiply<double>(point.means.products, transposed(matrix), context_);
    for (const double value : thin_svd(matrix, context_).values)
      point.log_determinant += std::log(value);
    point.matrix = std::move(matrix);
    return point;
  }

  bool choose_tails(const Point& point) {
    bool changed = false;
    for (Index c = 0; c < k_; ++c) {
      const double tail =
          point.means.slopes(c) * point.moments(c, c) >= point.means.products(c, c) ? 1 : -1;
      changed |= std::exchange(tails_(c), tail) != tail;
    }
    return changed;
  }

  double loss(const Point& point) const {
    return gaussian_ * point.moments.trace() / 2 +
           tails_.dot(point.means.log_cosh) / options_.alpha - point.log_determinant;
  }

  Vector<double> gradient(const Point& point) const {
    Matrix<double> slope = gaussian_ * point.moments + tails_.asDiagonal() * point.means.products;
    slope.diagonal().array() -= 1;
    return Vector<double>::Map(slope.data(), slope.size());
  }

  // That Hessian couples entry (i, j) with entry (j, i) only.
  void precondition(const Point& point, Vector<double>& x) const {
    const auto curvature = [&](Index i, Index j) {
      return (gaussian_ + tails_(i) * point.means.slopes(i)) * point.moments(j, j);
    };
    for (Index i = 0; i < k_; ++i) {
      x(i * k_ + i) /= 1 + std::max(0.0, curvature(i, i));
      for (Index j = 0; j < i; ++j) {
        const double lowest = (curvature(i, j) + curvature(j, i) -
                               std::hypot(curvature(i, j) - curvature(j, i), 2.0)) /
                              2;
        // The floor on the eigenvalues of each 2 x 2 block keeps it definite.
        const double lift = std::max(0.0, 1e-2 - lowest), a = curvature(i, j) + lift,
                     b = curvature(j, i) + lift;
        const double first = x(i * k_ + j), second = x(j * k_ + i);
        x(i * k_ + j) = (b * first - second) / (a * b - 1);
        x(j * k_ + i) = (a * second - first) / (a * b - 1);
      }
    }
  }

  const Matrix<double>& signals_;
  const FastIcaOptions& options_;
  const Context& context_;
  Index k_;
  double gaussian_;
  Matrix<double> spread_;
  Vector<double> tails_;
};

}  // namespace

Unmixing unmix(const Matrix<double>& signals, Matrix<double> start, const FastIcaOptions& options,
               const Context& context) {
  if (options.algorithm == IcaAlgorithm::deflation) {
    return unmix_by_deflation(signals, std::move(start), options, context);
  }
  const auto decorrelate = [&](Matrix<double>& rows) {
    rows = polar_factor(std::move(rows), context);
  };
  decorrelate(start);
  if (options.algorithm == IcaAlgorithm::parallel) {
    return iterate_fixed_point(signals, std::move(start), decorrelate, options, context);
  }
  return PicardSolver(signals, options, context).run(std::move(start));
}

}  // namespace lowdim::detail
