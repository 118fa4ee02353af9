#include "supervised/discriminants/conditional_covariance.hpp"

#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "kernels/target_kernels.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"

namespace lowdim::detail {

double ConditionalCovariance::value(const Matrix<double>& z) {
  const Index n = z.rows();
  factored_ = 3 * rank_ < n;
  if (factored_) {
    kernel_ = target_factor(z, {TargetKernelKind::gaussian, gamma_}, context_);
    rank_ = kernel_.rows();
    // Woodbury's identity.
    Matrix<double> system = multiply<double>(kernel_, transposed(kernel_), context_);
    Matrix<double> mix = multiply<double>(kernel_, transposed(targets_), context_);
    solve(system, mix);
    weights_ = (targets_ - multiply<double>(transposed(mix), kernel_, context_)) / ridge_;
  } else {
    require_memory(16 * static_cast<double>(n) * static_cast<double>(n), "The kernel matrix",
                   "Lower max_samples.");
    kernel_ = kernel_matrix<double>(z, {KernelKind::gaussian, gamma_}, context_);
    Vector<double> shifts = kernel_.rowwise().mean();
    shifts.array() -= shifts.mean() / 2;
    Matrix<double> system = (kernel_.colwise() - shifts).rowwise() - shifts.transpose();
    Matrix<double> columns = targets_.transpose();
    solve(system, columns);
    weights_ = columns.transpose();
  }
  return weights_.cwiseProduct(targets_).sum();
}

// With A the weights and M = (A'A) * K entry by entry, it is 4 gamma (diag(M 1) - M) z.
Matrix<double> ConditionalCovariance::gradient(const Matrix<double>& z) const {
  const auto times_m = [&](const Vector<double>& v) -> Vector<double> {
    return times_kernel(weights_ * v.asDiagonal()).cwiseProduct(weights_).colwise().sum();
  };
  Matrix<double> slopes = times_m(Vector<double>::Ones(z.rows())).asDiagonal() * z;
  for (Index c = 0; c < z.cols(); ++c) slopes.col(c) -= times_m(z.col(c));
  return 4 * gamma_ * slopes;
}

void ConditionalCovariance::solve(Matrix<double>& system, Matrix<double>& right) const {
  system.diagonal().array() += ridge_;
  if (!solve_positive(system, right, context_)) fail("The kernel is singular. Raise alpha.");
}

// As the diagonal of K is 1, K(i, j) = 1 - |c_i - c_j|^2 / 2 for the columns of C.
Matrix<double> ConditionalCovariance::times_kernel(const Matrix<double>& rows) const {
  if (!factored_) return multiply<double>(rows, kernel_, context_);
  const Vector<double> halves = (1 - kernel_.colwise().squaredNorm().array()) / 2;
  Matrix<double> product =
      multiply<double>(multiply<double>(rows, transposed(kernel_), context_), kernel_, context_);
  for (Index t = 0; t < rows.rows(); ++t) {
    product.row(t).array() +=
        rows.row(t).sum() * halves.transpose().array() + rows.row(t).dot(halves);
  }
  return product;
}

}  // namespace lowdim::detail
