// The linear models of the wrappers: least squares and the linear discriminant.
//
// Both are sums of terms, one for each direction of a basis that is orthonormal over the training
// rows. A column that comes adds one direction, by Gram-Schmidt, and a column that goes takes one
// away: that which is orthogonal to all the others. So a member of a family needs no fit of its
// own.

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/memory/allocation.hpp"
#include "linalg/dense/product.hpp"
#include "lowdim/core/parallel.hpp"
#include "selection/folds.hpp"

namespace lowdim::detail {
namespace {

// The least root of a column's penalty, over its length. It keeps dependent columns well defined.
// Its square is at the rounding of 1.
constexpr double kTraceOfPenalty = 1e-8;
// Class means this far out mark a direction that hardly varies within the classes. The limit is a
// rule of thumb.
constexpr double kHugeTerm = 100;

// A direction is one row of numbers. Its first `inner` count in products: its values on the
// training rows, then a place for the penalty of each column of the base and of one more. The
// others only follow along: its values on the test rows, then its mean in each class for the
// discriminant or its product with each target for least squares.
class LinearFold {
 public:
  LinearFold(const FoldTask& task, std::span<const Index> base)
      : data_(task.data),
        fold_(data_.folds[task.fold]),
        context_(task.context),
        discriminant_(data_.options.model == SubsetModel::lda),
        n_train_(std::ssize(fold_.train)),
        n_test_(std::ssize(fold_.test)),
        size_(std::ssize(base)),
        inner_(n_train_ + size_ + 1),
        outputs_(std::max(data_.n_classes, data_.targets.cols())),
        basis_(allocate_matrix<double>(size_, inner_ + n_test_ + outputs_, "A linear model")),
        class_sizes_(data_.n_classes),
        fitted_(outputs_, n_test_),
        trial_(outputs_, n_test_) {
    start_from_means();
    freedom_ = n_train_ - (discriminant_ ? outputs_ - std::ranges::count(class_sizes_, 0.0) : 1);
    for (Index s = 0; s < size_; ++s) {
      double* direction = &basis_(s, 0);
      write_column(base[s], s, direction);
      orthogonalize(direction, 1, s);
      const bool dependent = is_dependent(direction, s);
      // Once leaves it orthogonal only as far as the columns are independent.
      orthogonalize(direction, 1, s);
      complete(direction, dependent);
      has_dependent_ |= dependent;
      test_breaks_dependence_ |= dependent && basis_.row(s).segment(inner_, n_test_).norm() > 1;
      // A column uses up a degree of freedom unless its penalty carries a fair part of its
      // direction.
      freedom_ -= !dependent && direction[n_train_ + s] < 1e-3;
      for (Index t = 0; t < outputs_; ++t) {
        residuals_.row(t) -= direction[inner_ + n_test_ + t] * basis_.row(s).head(inner_);
      }
      add_term(direction + inner_, 1, fitted_, fitted_);
      check_cancelled(context_);
    }
  }

  double loss() const { return loss_of(fitted_); }

  void add_each(std::span<const Index> columns, std::span<double> losses) {
    constexpr Index kBlock = 12;
    Matrix<double> block(std::min(kBlock, std::ssize(columns)), basis_.cols());
    for (Index first = 0; first < std::ssize(columns); first += kBlock) {
      const Index count = std::min(kBlock, std::ssize(columns) - first);
      for (Index c = 0; c < count; ++c) write_column(columns[first + c], size_, &block(c, 0));
      orthogonalize(block.data(), count, size_);
      for (Index c = 0; c < count; ++c) {
        const bool dependent = is_dependent(&block(c, 0), size_);
        // A second pass, where the first has cancelled two digits or more.
        if (has_dependent_ || squared_length(&block(c, 0)) < 1e-4)
          orthogonalize(&block(c, 0), 1, size_);
        complete(&block(c, 0), dependent);
        add_term(&block(c, inner_), 1, fitted_, trial_);
        losses[first + c] += loss_of(trial_);
      }
      check_cancelled(context_);
    }
  }

  // The loss without column `at` of the base; nothing if rounding would decide it.
  std::optional<double> without(Index at) {
    // A direction's entry at a column's penalty is in proportion to its weight on that column.
    Matrix<double> weights = basis_.col(n_train_ + at).transpose();
    if (test_breaks_dependence_ && weights.norm() < 1e-4) return {};
    weights /= weights.norm();
    Vector<double> tail(n_test_ + outputs_);
    multiply_thin<double>(weights, Operand<double>(basis_).block(0, inner_, size_, tail.size()),
                          tail.data(), tail.size());
    if (discriminant_ && tail.tail(outputs_).cwiseAbs().maxCoeff() > kHugeTerm) return {};
    add_term(tail.data(), -1, fitted_, trial_);
    return loss_of(trial_);
  }

 private:
  // The model of no column. `fitted_` holds predictions, or log-densities up to a constant.
  void start_from_means() {
    if (data_.n_classes > 0) {
      for (const Index i : fold_.train) ++class_sizes_[data_.classes[i]];
    }
    residuals_.setZero(outputs_, inner_);
    for (Index t = 0; t < outputs_; ++t) {
      if (data_.n_classes == 0) {
        const ColumnSpread spread = column_spread(&data_.targets(0, t), outputs_, fold_.train);
        fitted_.row(t).setConstant(spread.origin + spread.shift);
        for (Index r = 0; r < n_train_; ++r) {
          residuals_(t, r) = spread.centred(data_.targets(fold_.train[r], t));
        }
        continue;
      }
      const double share = class_sizes_[t] / static_cast<double>(n_train_);
      fitted_.row(t).setConstant(discriminant_ ? std::log(share) : share);
      for (Index r = 0; !discriminant_ && r < n_train_; ++r) {
        residuals_(t, r) = (data_.classes[fold_.train[r]] == t ? 1 : 0) - share;
      }
    }
  }

  // Scaled to unit length.
  void write_column(Index j, Index place, double* direction) const {
    const double* values = &data_.columns(j, 0);
    const ColumnSpread spread = column_spread(values, 1, fold_.train);
    std::fill_n(direction, basis_.cols(), 0);
    direction[n_train_ + place] = 1;
    if (spread.squares == 0) return;
    const double alpha = data_.options.alpha, scale = 1 / std::sqrt(spread.squares);
    const double unit =
        data_.options.standardize ? std::sqrt(static_cast<double>(n_train_)) : 1 / scale;
    direction[n_train_ + place] = std::clamp(std::sqrt(alpha) / unit, kTraceOfPenalty, 1e100);
    double *test = direction + inner_, *sums = test + n_test_;
    for (Index r = 0; r < n_train_; ++r)
      direction[r] = scale * spread.centred(values[fold_.train[r]]);
    for (Index r = 0; r < n_test_; ++r) test[r] = scale * spread.centred(values[fold_.test[r]]);
    if (!discriminant_) return;
    for (Index r = 0; r < n_train_; ++r) sums[data_.classes[fold_.train[r]]] += direction[r];
    for (Index c = 0; c < outputs_; ++c) sums[c] /= std::max(1.0, class_sizes_[c]);
    for (Index r = 0; r < n_train_; ++r) direction[r] -= sums[data_.classes[fold_.train[r]]];
  }

  // Takes the first `known` directions of the basis out of `count` others.
  void orthogonalize(double* directions, Index count, Index known) {
    products_.resize(count, known);
    if (known == 0) return;
    const Operand<double> rows(directions, count, basis_.cols(), basis_.cols());
    const Operand<double> basis = Operand<double>(basis_).block(0, 0, known, basis_.cols());
    if (count == 1) {
      const Eigen::Map<const Vector<double>> row(directions, inner_);
      for (Index s = 0; s < known; ++s) products_(0, s) = basis_.row(s).head(inner_).dot(row);
    } else {
      multiply_into(rows.block(0, 0, count, inner_), basis.block(0, 0, known, inner_).transpose(),
                    products_.data(), known);
    }
    multiply_thin<double>(products_, basis, directions, basis_.cols(), Update::subtract);
  }

  double squared_length(const double* direction) const {
    return Eigen::Map<const Vector<double>>(direction, inner_).squaredNorm();
  }

  // Whether a direction that has been orthogonalised once is little but a trace of penalty.
  bool is_dependent(const double* direction, Index place) const {
    const double left = Eigen::Map<const Vector<double>>(direction, n_train_).squaredNorm();
    // The margins are rules of thumb.
    return direction[n_train_ + place] <= 100 * kTraceOfPenalty &&
           (freedom_ <= 0 || left < 1e-6 * squared_length(direction));
  }

  // Normalises an orthogonal direction, and gives it its sums. What is left of a dependent column
  // on the training rows is rounding, which must not be magnified.
  void complete(double* direction, bool dependent) const {
    Eigen::Map<Vector<double>> all(direction, basis_.cols());
    if (dependent) all.head(n_train_).setZero();
    all /= std::sqrt(squared_length(direction));
    if (discriminant_ && (!dependent || all.tail(outputs_).norm() > 1)) return;
    for (Index t = 0; t < outputs_; ++t) {
      all(inner_ + n_test_ + t) = residuals_.row(t).dot(all.head(inner_));
    }
  }

  void add_term(const double* tail, double sign, const Matrix<double>& to,
                Matrix<double>& sum) const {
    const Eigen::Map<const Eigen::Array<double, 1, Eigen::Dynamic>> test(tail, n_test_);
    const Eigen::Map<const Eigen::ArrayXd> sums(tail + n_test_, outputs_);
    const double weight = sign * static_cast<double>(n_train_);
    // The square of a test value is the same for all classes. It is left out, since it may be huge,
    // unless it cancels that of a huge mean.
    const bool separates = sums.abs().maxCoeff() > kHugeTerm;
    for (Index t = 0; t < outputs_; ++t) {
      if (!discriminant_) {
        sum.row(t) = to.row(t).array() + sign * sums(t) * test;
      } else if (separates) {
        sum.row(t) = to.row(t).array() - weight / 2 * (test - sums(t)).square();
      } else {
        sum.row(t) = to.row(t).array() + weight * sums(t) * (test - sums(t) / 2);
      }
    }
  }

  double loss_of(const Matrix<double>& fitted) const {
    double loss = 0;
    for (Index r = 0; r < n_test_; ++r) {
      const Index i = fold_.test[r];
      Index best = 0;
      for (Index t = 0; t < outputs_; ++t) {
        if (data_.n_classes == 0) {
          loss += fold_.weights[t] * std::pow(fitted(t, r) - data_.targets(i, t), 2);
        } else if (fitted(t, r) > fitted(best, r) + 1e-11) {  // Rounding decides no tie.
          best = t;
        }
      }
      if (data_.n_classes > 0 && best != data_.classes[i]) loss += fold_.weights[r];
    }
    return loss;
  }

  const FoldedData& data_;
  const ScoredFold& fold_;
  const Context& context_;
  bool discriminant_;
  Index n_train_, n_test_, size_, inner_, outputs_;
  Matrix<double> basis_;
  std::vector<double> class_sizes_;
  Matrix<double> fitted_, trial_, products_;
  // Each target less its fit; for the discriminant, zero less the fit of each class mean.
  Matrix<double> residuals_;
  bool has_dependent_ = false;
  bool test_breaks_dependence_ =
      false;           // Whether test rows break a dependence of the training rows.
  Index freedom_ = 0;  // How many more columns the training rows can tell apart.
};

}  // namespace

Index count_linear_parts(const SubsetFamily& family) {
  // Each part builds the basis afresh, so it must have many more members than the base has columns.
  return std::clamp<Index>(family.size() / (16 * (std::ssize(family.base) + 1)), 1, 16);
}

void add_linear_losses(const FoldTask& task, std::span<double> losses) {
  const SubsetFamily& family = task.family;
  const Index begin = family.size() * task.part / task.n_parts;
  const Index count = family.size() * (task.part + 1) / task.n_parts - begin;
  LinearFold model(task, family.base);
  if (!family.added.empty()) {
    return model.add_each(std::span(family.added).subspan(begin, count), losses.subspan(begin));
  }
  for (Index at = begin; at < begin + count; ++at) {
    const std::optional<double> loss = model.without(at);
    losses[at] += loss ? *loss : LinearFold(task, family.member(at)).loss();
    check_cancelled(task.context);
  }
}

}  // namespace lowdim::detail
