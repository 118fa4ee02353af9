// NMF under the squared loss. It updates W and H in turn: by sweeps over their columns (Cichocki
// and Phan, 2009), exactly (Kim and Park, 2008), or multiplicatively (Lee and Seung, 2001).
// `accelerate` extrapolates H between the steps (Ang and Gillis, 2019).
//
// Every rule needs only the products of X with the other factor, and that factor's Gram matrix. The
// loss follows from those too, so W H is never formed. For dense X, one pass updates a block of W
// and at once adds it to W'X, while those rows are in the cache, so a step reads X once. The rows
// of a factor are independent of each other, so a sweep has one in each vector lane.

#include <optional>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/nmf/nmf_steps.hpp"
#include "optimize/least_squares.hpp"

namespace lowdim::detail {
namespace {

// What a pass over the rows of one factor adds up, in a matrix of k + 1 rows: its Gram matrix, then
// the entries below.
enum Tally : std::uint8_t { kViolation, kTargets, kOverlap, kTallies };

// Updates rows of one factor, given their products with the data and the other factor's Gram
// matrix.
template <Real T>
class RowUpdate {
 public:
  RowUpdate(const Matrix<double>& gram, const Penalty& penalty, const NmfProblem& problem,
            const std::vector<Index>& order)
      : k_(gram.rows()),
        l1_(penalty.l1),
        sweeps_(problem.options.solver == NmfSolver::als ? 4
                : problem.options.accelerate             ? 3
                                                         : 1),
        // The last argument is the least entry, whose square is far from being subnormal.
        sweeper_(gram,
                 problem.options.solver == NmfSolver::multiplicative ? SweepRule::multiplicative
                                                                     : SweepRule::not_negative,
                 penalty.l1, std::sqrt(problem.mean) * (std::same_as<T, float> ? 1e-14 : 1e-60)),
        squares_(k_, k_) {
    sweeper_.order = order;
    if (problem.options.solver == NmfSolver::als) exact_.emplace(gram);
  }

  void apply(const Padded<T>& factor, Index first, Index count, const T* targets,
             Matrix<double>& tally) {
    const SweepSums sums = sweeper_.sweep(factor.row(first), targets, count, sweeps_);
    tally(k_, kViolation) += sums.violation;
    tally(k_, kTargets) += sums.targets;
    for (Index i = 0; i < count && exact_; ++i) {
      T* row = factor.row(first + i);
      row_.assign(row, row + k_);
      target_.assign(targets + i * factor.stride(), targets + i * factor.stride() + k_);
      exact_->solve(target_.data(), l1_, row_.data());
      std::ranges::copy(row_, row);
    }
    multiply_thin(factor.part(first, count).transpose(), factor.whole(first, count),
                  squares_.row(0), squares_.stride());
    for (Index c = 0; c < k_; ++c) {
      std::transform(&tally(c, 0), &tally(c, 0) + k_, squares_.row(c), &tally(c, 0),
                     std::plus<double>());
    }
  }

 private:
  Index k_;
  double l1_;
  Index sweeps_;
  Sweeper<T> sweeper_;
  std::optional<NonNegativeSolver> exact_;
  Padded<T> squares_;
  std::vector<double> row_, target_;
};

// W and H' are kept row by row.
template <Real T>
class Alternation {
 public:
  Alternation(const Samples<T>& x, const NmfFactors& start, const NmfProblem& problem)
      : x_(x),
        problem_(problem),
        context_(problem.context),
        k_(start.h.rows()),
        width_(std::max<Index>(k_, kTallies)),
        w_(Padded<T>::from_columns(start.w)),
        h_(Padded<T>::from_columns(start.h)),
        gram_(multiply<double>(start.h, transposed(start.h), context_)),
        random_(problem.options.seed),
        order_(k_) {
    std::iota(order_.begin(), order_.end(), 0);
    if (x.is_sparse()) columns_ = transpose(x.sparse(), context_);
  }

  struct Step {
    double violation;
    double targets;
    double loss;  // With the penalties left out.
  };

  Step step() {
    const Matrix<double> of_w = update_w(), of_h = update_h(of_w.topLeftCorner(k_, k_), of_w);
    gram_ = of_h.topLeftCorner(k_, k_);
    const double loss = problem_.squares / 2 - of_h(k_, kOverlap) +
                        gram_.cwiseProduct(of_w.topLeftCorner(k_, k_)).sum() / 2;
    if (!std::isfinite(loss)) fail("The factors overflow the number type. Rescale X or the start.");
    return {of_w(k_, kViolation) + of_h(k_, kViolation), of_w(k_, kTargets) + of_h(k_, kTargets),
            std::max(loss, 0.0)};
  }

  Matrix<double> components() const { return h_.columns(); }

  void move_to(const Matrix<double>& h) {
    h_ = Padded<T>::from_columns(h);
    gram_ = multiply<double>(h, transposed(h), context_);
  }

 private:
  Matrix<double> prepare(Matrix<double> gram, const Penalty& penalty) {
    if (problem_.options.shuffle) random_.shuffle(order_);
    gram.diagonal().array() += penalty.l2;
    return gram;
  }

  // For dense x, W' X follows the tally in further columns.
  Matrix<double> update_w() {
    const Matrix<double> gram = prepare(gram_, problem_.on_w);
    const Index n = x_.rows(), d = x_.is_sparse() ? 0 : x_.cols(),
                step = x_.is_sparse() ? 256 : std::max<Index>(32, rows_in_cache(d / 2));
    const ThinFactor<T> h(x_.is_sparse() ? Matrix<double>() : h_.columns());
    const Loop loop =
        loop_in_parts(n, k_ * (k_ + stored_entries(x_) / n) / 4,
                      x_.is_sparse() ? kMostParts : std::max<Index>(2, n / (48 * k_)));
    return sum_over_parts(
        loop, k_ + 1, width_ + d, context_, [&](Chunk rows, Matrix<double>& sums) {
          RowUpdate<T> update(gram, problem_.on_w, problem_, order_);
          const Padded<T> targets(std::min(step, n), k_), pulls(k_, d);
          // Sums in T are kept short.
          for_each_step(rows, 32 * step, [&](Index begin, Index size) {
            for_each_step({begin, begin + size, 0}, step, [&](Index first, Index count) {
              if (x_.is_sparse()) {
                multiply_sparse(x_.sparse(), first, count, h_, targets.row(0));
                update.apply(w_, first, count, targets.row(0), sums);
              } else {
                const Operand<T> few = x_.dense().slice(first, first + count);
                h.multiply(few, 0, targets.row(0), targets.stride());
                update.apply(w_, first, count, targets.row(0), sums);
                multiply_thin(w_.part(first, count).transpose(), few, pulls.row(0), pulls.stride(),
                              first == begin ? Update::assign : Update::add);
              }
              check_cancelled(context_);
            });
            for (Index c = 0; c < k_; ++c) {
              double* total = &sums(c, 0) + width_;
              std::transform(total, total + d, pulls.row(c), total, std::plus<double>());
            }
          });
        });
  }

  Matrix<double> update_h(Matrix<double> squares, const Matrix<double>& of_w) {
    const Matrix<double> gram = prepare(std::move(squares), problem_.on_h);
    const Index d = x_.cols(), step = 128;
    const Loop loop = loop_in_parts(d, k_ * (k_ + std::ssize(columns_.values) / d) / 2);
    return sum_over_parts(loop, k_ + 1, width_, context_, [&](Chunk columns, Matrix<double>& sums) {
      RowUpdate<T> update(gram, problem_.on_h, problem_, order_);
      const Padded<T> targets(step, k_);
      for_each_step(columns, step, [&](Index first, Index count) {
        if (x_.is_sparse()) multiply_sparse<T>(columns_, first, count, w_, targets.row(0));
        for (Index j = 0; j < count && !x_.is_sparse(); ++j) {
          for (Index c = 0; c < k_; ++c)
            targets.row(j)[c] = static_cast<T>(of_w(c, width_ + first + j));
        }
        update.apply(h_, first, count, targets.row(0), sums);
        const Index size = count * h_.stride();
        sums(k_, kOverlap) +=
            Vector<T>::Map(h_.row(first), size).dot(Vector<T>::Map(targets.row(0), size));
        check_cancelled(context_);
      });
    });
  }

  const Samples<T>& x_;
  const NmfProblem& problem_;
  const Context& context_;
  const Index k_;
  const Index width_;
  Csr<T> columns_;
  Padded<T> w_;
  Padded<T> h_;
  Matrix<double> gram_;  // H H'.
  Random random_;
  std::vector<Index> order_;
};

// Carries H on along its last move. The reach grows while the loss falls, and shrinks when it
// rises.
class Momentum {
 public:
  Matrix<double> ahead(const Matrix<double>& h, bool fell) {
    if (fell) {
      // The scheme is that of Ang and Gillis (2019). The factors and the first reach are rules of
      // thumb.
      reach_ = std::min(limit_, 1.05 * reach_);
      limit_ = std::min(1.0, 1.01 * limit_);
    } else {
      limit_ = reach_;
      reach_ /= 1.5;
    }
    const Matrix<double> before = std::exchange(last_, h);
    return fell && before.size() > 0 ? Matrix<double>((h + reach_ * (h - before)).cwiseMax(0)) : h;
  }

 private:
  Matrix<double> last_;
  double reach_ = 0.6;
  double limit_ = 1;
};

template <Real T>
double starting_loss(const Samples<T>& x, const NmfFactors& start, const NmfProblem& problem) {
  const auto& [w, h] = start;
  const Context& context = problem.context;
  return problem.squares / 2 -
         projected_columns(x, {}, h, Precision::full, context).cwiseProduct(w).sum() +
         multiply<double>(w, transposed(w), context)
                 .cwiseProduct(multiply<double>(h, transposed(h), context))
                 .sum() /
             2;
}

}  // namespace

template <Real T>
NmfRun minimize_squares(const Samples<T>& x, const NmfFactors& start, const NmfProblem& problem) {
  const NmfOptions& options = problem.options;
  const bool multiplicative = options.solver == NmfSolver::multiplicative;
  Alternation<T> alternation(x, start, problem);
  StoppingRule stopping(multiplicative ? starting_loss(x, start, problem) : 0, options.tolerance);
  Momentum momentum;
  NmfRun run;
  double first_violation = 0, last_loss = INFINITY;
  while (true) {
    const auto [violation, targets, loss] = alternation.step();
    if (++run.iterations == 1) first_violation = violation;
    if (multiplicative) {
      // Every tenth step, as in scikit-learn.
      run.converged = run.iterations % 10 == 0 && stopping.has_stalled(loss);
    } else {
      // The last test ends a fit whose gradient is down to the rounding of T.
      run.converged =
          (violation <= options.tolerance * first_violation &&
           has_settled(last_loss, loss, problem.squares, options.tolerance)) ||
          (options.tolerance > 0 && violation <= 4 * std::numeric_limits<T>::epsilon() * targets);
    }
    if (run.converged || run.iterations == options.max_iterations) break;
    if (options.accelerate)
      alternation.move_to(momentum.ahead(alternation.components(), loss <= last_loss));
    last_loss = loss;
    report(problem.context, "factors", run.iterations, options.max_iterations);
  }
  run.h = alternation.components();
  return run;
}

LOWDIM_INSTANTIATE(minimize_squares);

}  // namespace lowdim::detail
