#include "graph/fuzzy/memberships.simd.hpp"

#include "simd/exponential.hpp"

namespace lowdim::simd {
namespace {

DecaySums decay(const double* t, Index count, double rate, double* out) {
  constexpr Index kStep = kLanes<double>;
  constexpr double kOnes[] = {1, 1, 1, 1, 1, 1, 1, 1};
  Doubles plain = {}, first = {}, second = {};
  const auto add = [&](Doubles value, Doubles term) {
    plain += term;
    first = multiply_add(term, value, first);
    second = multiply_add(term * value, value, second);
    return term;
  };
  Index j = 0;
  for (; j + kStep <= count; j += kStep) {
    store(out + j, add(load(t + j), exp_of_negative<double>(load(t + j) * rate)));
  }
  if (const Index lanes = count - j; lanes > 0) {
    const Doubles value = load_first(t + j, lanes);
    const Doubles term = exp_of_negative<double>(value * rate) * load_first(kOnes, lanes);
    store_first(out + j, add(value, term), lanes);
  }
  return {sum(plain), sum(first), sum(second)};
}

}  // namespace

constinit const MembershipKernels MembershipKernels::LOWDIM_ISA = {simd::decay};

}  // namespace lowdim::simd
