#include "optimize/lasso/lasso.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd::lasso {
namespace {

constexpr Index kStep = kLanes<double>;

double padded_dot(const double* a, const double* b, Index length) {
  Doubles sums[4] = {};
  Index i = 0;
  for (; i + 4 * kStep <= length; i += 4 * kStep) {
    LOWDIM_UNROLL for (Index part = 0; part < 4; ++part) {
      sums[part] = multiply_add(load(a + i + part * kStep), load(b + i + part * kStep), sums[part]);
    }
  }
  for (; i < length; i += kStep) sums[0] = multiply_add(load(a + i), load(b + i), sums[0]);
  return sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

void padded_add(double factor, const double* source, double* target, Index length) {
  const Doubles factors = broadcast(factor);
  for (Index i = 0; i < length; i += kStep) {
    store(target + i, multiply_add(factors, load(source + i), load(target + i)));
  }
}

bool sweep_gram(const GramSweep& job) {
  bool sign_changed = false;
  for (Index j = 0; j < job.size; ++j) {
    const double* row = job.gram + j * job.stride;
    const double old = job.weights[j], penalty = job.penalties[j];
    const double correlation = job.correlations[j] + row[j] * old;
    const double excess = correlation - max(-penalty, min(penalty, correlation));
    if (excess == 0 && old == 0) continue;
    job.weights[j] = excess / row[j];
    sign_changed |= !(excess * old > 0);
    padded_add(old - job.weights[j], row, job.correlations, job.stride);
  }
  return sign_changed;
}

}  // namespace

constinit const Kernels Kernels::LOWDIM_ISA = {lasso::padded_dot, lasso::padded_add,
                                               lasso::sweep_gram};

}  // namespace lowdim::simd::lasso
