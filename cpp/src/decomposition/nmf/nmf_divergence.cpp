// NMF under a beta divergence other than the squared loss, by multiplicative updates.
//
// These need the entries of W H themselves, which are formed for a block of rows at a time. The
// Kullback-Leibler loss needs them only where X is not zero, so there a step on sparse rows costs
// in proportion to their entries.

#include <cmath>

#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/nmf/nmf_steps.hpp"

namespace lowdim::detail {
namespace {

Vector<double> component_sums(const Padded<double>& factor) {
  Vector<double> sums = Vector<double>::Zero(factor.cols());
  for (Index i = 0; i < factor.rows(); ++i)
    sums += Vector<double>::Map(factor.row(i), factor.cols());
  return sums;
}

// The majorising updates of Fevotte and Idier (2011), on W and H' row by row.
class MultiplicativeUpdates {
 public:
  MultiplicativeUpdates(const BlockReader& x, const CsrView<double>* sparse,
                        const NmfFactors& start, const NmfProblem& problem)
      : x_(x),
        sparse_(problem.options.beta == 1 ? sparse : nullptr),
        problem_(problem),
        context_(problem.context),
        beta_(problem.options.beta),
        power_(beta_ < 1   ? 1 / (2 - beta_)
               : beta_ > 2 ? 1 / (beta_ - 1)
                           : 1),
        // The least fit keeps the ratios finite, and is near the rounding of a typical entry.
        // Products of a few least entries are still normal numbers.
        least_fit_(1e-14 * problem.mean),
        least_entry_(1e-60 * std::sqrt(problem.mean)),
        k_(start.h.rows()),
        w_(Padded<double>::from_columns(start.w)),
        h_(Padded<double>::from_columns(start.h)) {
    if (sparse_ != nullptr) columns_ = transpose(*sparse_, context_);
  }

  void step() {
    if (sparse_ == nullptr) return dense_step();
    sparse_half(*sparse_, w_, h_, problem_.on_w);
    sparse_half(columns_, h_, w_, problem_.on_h);
  }

  double loss() const {
    const Matrix<double> h = sparse_ != nullptr ? Matrix<double>() : components();
    const double stored = sum_over_parts(
        loop_in_parts(x_.rows, x_.cols), 1, 1, context_, [&](Chunk rows, Matrix<double>& sum) {
          for_each_step(rows, rows_in_cache(2 * x_.cols), [&](Index first, Index count) {
            sum(0, 0) +=
                sparse_ != nullptr ? sparse_loss(first, count) : dense_loss(first, count, h);
            check_cancelled(context_);
          });
        })(0, 0);
    const double total =
        stored + (sparse_ != nullptr ? component_sums(w_).dot(component_sums(h_)) : 0);
    if (!std::isfinite(total))
      fail("The loss overflows. Rescale X, or choose a beta_loss nearer to 1.");
    return total;
  }

  Matrix<double> components() const { return h_.columns(); }

 private:
  void rescale(double& entry, double up, double down, const Penalty& penalty) const {
    down += penalty.l1 + penalty.l2 * entry;
    const double ratio = down > 0 ? up / down : 0;
    entry *= power_ == 1 ? ratio : std::pow(ratio, power_);
    if (entry < least_entry_) entry = 0;
  }

  auto row_of(const Padded<double>& factor, Index i) const {
    return Vector<double>::Map(factor.row(i), k_);
  }

  // Kullback-Leibler needs the fit at the stored entries only.
  void sparse_half(const CsrView<double>& x, const Padded<double>& own, const Padded<double>& other,
                   const Penalty& penalty) const {
    const Vector<double> down = component_sums(other);
    parallel_for(
        context_, {x.rows, chunk_for(k_ * (1 + std::ssize(x.values) / x.rows))}, [&](Chunk rows) {
          Vector<double> up(k_);
          for (Index i = rows.begin; i < rows.end; ++i) {
            up.setZero();
            for (Index e = x.offsets[i]; e < x.offsets[i + 1]; ++e) {
              const auto partner = row_of(other, x.indices[e]);
              up += x.values[e] / std::max(least_fit_, row_of(own, i).dot(partner)) * partner;
            }
            for (Index c = 0; c < k_; ++c) rescale(own.row(i)[c], up(c), down(c), penalty);
          }
        });
  }

  double sparse_loss(Index first, Index count) const {
    double sum = 0;
    for (Index i = first; i < first + count; ++i) {
      for_each_entry<double>(*sparse_, i, [&](Index j, double value) {
        const double fit = std::max(least_fit_, row_of(w_, i).dot(row_of(h_, j)));
        sum += divergence(value, fit, 1) - fit;
      });
    }
    return sum;
  }

  double dense_loss(Index first, Index count, const Matrix<double>& h) const {
    const Matrix<double> block = x_.take(first, count),
                         fits = multiply<double>(w_.part(first, count), h, context_);
    double sum = 0;
    for (Index e = 0; e < block.size(); ++e) {
      sum += divergence(block.data()[e], std::max(least_fit_, fits.data()[e]), beta_);
    }
    return sum;
  }

  // The gradient with respect to the fit is `down` less `up`. For Kullback-Leibler, down is all
  // ones.
  void split_gradient(const Matrix<double>& block, Index first, const Matrix<double>& h,
                      Matrix<double>& up, Matrix<double>& down) const {
    up.resize(block.rows(), block.cols());
    multiply_thin<double>(w_.part(first, block.rows()), h, up.data(), up.cols());
    if (beta_ != 1) {
      down = up.unaryExpr([&](double fit) {
        return beta_ == 0 ? 1 / std::max(least_fit_, fit)
                          : std::pow(std::max(least_fit_, fit), beta_ - 1);
      });
    }
    up = block.cwiseQuotient(up.cwiseMax(least_fit_));
    if (beta_ != 1) up = up.cwiseProduct(down);
  }

  void dense_step() {
    const Index d = x_.cols, step = rows_in_cache(2 * d);
    const Matrix<double> h = components();
    const Vector<double> of_h = component_sums(h_);
    const Loop loop = loop_in_parts(x_.rows, d * k_, std::max<Index>(2, x_.rows / (48 * k_)));
    const Matrix<double> sums =
        sum_over_parts(loop, 2 * k_, d, context_, [&](Chunk rows, Matrix<double>& part) {
          Matrix<double> up, down;
          const Padded<double> ups(step, k_), downs(step, k_);
          for_each_step(rows, step, [&](Index first, Index count) {
            const Matrix<double> block = x_.take(first, count);
            split_gradient(block, first, h, up, down);
            multiply_thin<double>(up, h_.whole(0, d), ups.row(0), ups.stride());
            if (beta_ != 1)
              multiply_thin<double>(down, h_.whole(0, d), downs.row(0), downs.stride());
            for (Index i = 0; i < count; ++i) {
              for (Index c = 0; c < k_; ++c) {
                rescale(w_.row(first + i)[c], ups.row(i)[c], beta_ == 1 ? of_h(c) : downs.row(i)[c],
                        problem_.on_w);
              }
            }
            split_gradient(block, first, h, up, down);
            const Operand<double> w_transposed = w_.part(first, count).transpose();
            multiply_thin<double>(w_transposed, up, part.data(), d, Update::add);
            if (beta_ != 1) multiply_thin<double>(w_transposed, down, &part(k_, 0), d, Update::add);
            check_cancelled(context_);
          });
        });
    const Vector<double> of_w = component_sums(w_);
    for (Index j = 0; j < d; ++j) {
      for (Index c = 0; c < k_; ++c) {
        rescale(h_.row(j)[c], sums(c, j), beta_ == 1 ? of_w(c) : sums(k_ + c, j), problem_.on_h);
      }
    }
  }

  const BlockReader& x_;
  const CsrView<double>* sparse_;
  const NmfProblem& problem_;
  const Context& context_;
  const double beta_;
  const double power_;
  const double least_fit_;
  const double least_entry_;  // Smaller ones become zero, before they slow the arithmetic.
  const Index k_;
  Csr<double> columns_;
  Padded<double> w_;
  Padded<double> h_;
};

}  // namespace

double divergence(double x, double y, double beta) {
  if (beta == 1) return x > 0 ? x * std::log(x / y) - x + y : y;
  if (beta == 0) return x / y - std::log(x / y) - 1;
  return (std::pow(x, beta) + ((beta - 1) * y - beta * x) * std::pow(y, beta - 1)) /
         (beta * (beta - 1));
}

bool has_settled(double before, double after, double size, double tolerance) {
  return before - after <= std::sqrt(tolerance) * after || after <= tolerance * tolerance * size;
}

StoppingRule::StoppingRule(double loss, double tolerance)
    : tolerance_(tolerance), first_(std::max(loss, 0.0)), last_(first_) {}

bool StoppingRule::has_stalled(double loss) {
  loss = std::max(loss, 0.0);
  const double before = std::exchange(last_, loss);
  // The loss is measured every tenth step, so a tenth of its fall is that of one. The size below
  // which it counts as zero is a rule of thumb.
  return tolerance_ > 0 && std::sqrt(before) - std::sqrt(loss) <= tolerance_ * std::sqrt(first_) &&
         has_settled(loss + (before - loss) / 10, loss, 1e-6 * first_, tolerance_);
}

NmfRun minimize_divergence(const BlockReader& x, const CsrView<double>* sparse,
                           const NmfFactors& start, const NmfProblem& problem) {
  MultiplicativeUpdates updates(x, sparse, start, problem);
  StoppingRule stopping(updates.loss(), problem.options.tolerance);
  NmfRun run;
  while (!run.converged && run.iterations < problem.options.max_iterations) {
    updates.step();
    // As in scikit-learn, since the loss costs as much as a step.
    run.converged = ++run.iterations % 10 == 0 && stopping.has_stalled(updates.loss());
    report(problem.context, "factors", run.iterations, problem.options.max_iterations);
  }
  run.h = updates.components();
  if (!run.h.allFinite())
    fail("The factors overflow. Rescale X, or choose a beta_loss nearer to 1.");
  return run;
}

}  // namespace lowdim::detail
