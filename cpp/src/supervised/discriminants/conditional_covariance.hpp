#pragma once

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// trace(F (H K H + ridge I)^-1 F') for the Gaussian kernel K on coordinates z, and a factor F of
// the kernel on the targets, with centred rows. It refers to F and the context.
class ConditionalCovariance {
 public:
  ConditionalCovariance(const Matrix<double>& targets, double gamma, double ridge,
                        const Context& context)
      : targets_(targets), gamma_(gamma), ridge_(ridge), context_(context) {}

  double value(const Matrix<double>& z);
  // The gradient by z, which must be that of the last value.
  Matrix<double> gradient(const Matrix<double>& z) const;

 private:
  void solve(Matrix<double>& system, Matrix<double>& right) const;
  Matrix<double> times_kernel(const Matrix<double>& rows) const;

  const Matrix<double>& targets_;
  double gamma_, ridge_;
  const Context& context_;
  bool factored_ = false;
  Matrix<double> kernel_;   // K, or if it is factored, C with C'C = H K H.
  Matrix<double> weights_;  // F times the inverse.
  Index rank_ = 0;          // Of the last factor.
};

}  // namespace lowdim::detail
