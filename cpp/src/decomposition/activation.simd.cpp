#include "decomposition/activation.simd.hpp"

#include "simd/exponential.hpp"

// The nonlinear functions of independent components and of neural networks.
namespace lowdim::simd {
namespace {

inline Doubles hyperbolic_tangent(Doubles y) {
  const Doubles size = magnitude(y), decay = exp_of_negative<double>(2 * size);
  const Doubles value = (1 - decay) / (1 + decay), square = y * y;
  // The quotient cancels near zero.
  const Doubles series = y + y * square * (square * (2.0 / 15) - 1.0 / 3);
  // Below 4e-3 the next term of the series, 17 y^7 / 315, is at the rounding.
  return size < 4e-3 ? series : y < 0 ? -value : value;
}

inline double activate(Activation kind, double slope, double* values, Index count) {
  constexpr Index kWidth = kLanes<double>;
  // Each derivative is written as its value at zero less a part, which empty lanes leave alone.
  Doubles parts = {};
  for (Index j = 0; j < count; j += kWidth) {
    const Index lanes = min(kWidth, count - j);
    const Doubles y = load_first(values + j, lanes), square = y * y;
    Doubles value;
    if (kind == Activation::tanh) {
      value = hyperbolic_tangent(slope * y);
      parts += slope * value * value;
    } else if (kind == Activation::gaussian) {
      const Doubles bell = exp_of_negative<double>(square / 2);
      value = y * bell;
      parts += 1 - (1 - square) * bell;
    } else {
      value = y * square;
      parts -= 3 * square;
    }
    store_first(values + j, value, lanes);
  }
  const double at_zero = kind == Activation::tanh ? slope : kind == Activation::gaussian ? 1 : 0;
  return at_zero * static_cast<double>(count) - sum(parts);
}

}  // namespace

constinit const ActivationKernels ActivationKernels::LOWDIM_ISA = {simd::activate};

}  // namespace lowdim::simd
