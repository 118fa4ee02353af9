#include "scaling/stress/stress.simd.hpp"

#include <type_traits>

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

// With `Dims` = 0 there may be any number of dimensions, and the sums of row i stay in memory.
template <class T, Index Dims, bool Weighted>
void stress_row(const StressPass<T>& pass, Index i, double* pull, StressSums& sums) {
  constexpr Index kWidth = kLanes<double>;
  const Index dims = Dims > 0 ? Dims : pass.dims, stride = pass.stride;
  const T* const targets = pass.targets + i * pass.size;
  const double* const weights = Weighted ? pass.weights + i * pass.size : nullptr;
  const double* const y = pass.columns;
  double* const spill = pull + dims * stride;
  Doubles own[Dims + 1], total[Dims + 1] = {}, raw = {}, squares = {};
  for (Index c = 0; c < dims; ++c) {
    if constexpr (Dims > 0) own[c] = broadcast(y[c * stride + i]);
    if constexpr (Dims == 0) store(spill + c * kBlock, Doubles{});
  }
  const auto step = [&](Index j, Doubles target, Doubles weight, auto weighted) {
    const auto gap = [&](Index c) {
      return (Dims > 0 ? own[c] : broadcast(y[c * stride + i])) - load(y + c * stride + j);
    };
    Doubles gaps[Dims + 1], squared = {};
    for (Index c = 0; c < dims; ++c) {
      Doubles& along = gaps[Dims > 0 ? c : 0];
      along = gap(c);
      squared = multiply_add(along, along, squared);
    }
    if constexpr (weighted) target = weight > 0 ? target : Doubles{};
    const Doubles inverse = inverse_root(squared);
    const Doubles miss = multiply_add(-squared, inverse, target);
    raw = multiply_add(weighted ? weight * miss : miss, miss, raw);
    squares += weighted ? weight * squared : squared;
    const Doubles ratio = (weighted ? weight * target : target) * inverse;
    for (Index c = 0; c < dims; ++c) {
      const Doubles along = Dims > 0 ? gaps[c] : gap(c);
      double* other = pull + c * stride + j;
      store(other, multiply_add(-ratio, along, load(other)));
      if constexpr (Dims > 0) {
        total[c] = multiply_add(ratio, along, total[c]);
      } else {
        store(spill + c * kBlock, multiply_add(ratio, along, load(spill + c * kBlock)));
      }
    }
  };
  Index j = 0;
  for (; j + kWidth <= i; j += kWidth) {
    __builtin_prefetch(targets + pass.size + j, 0, 2);
    step(j, load_doubles(targets + j), Weighted ? load(weights + j) : Doubles{},
         std::bool_constant<Weighted>{});
  }
  Doubles last_targets = {}, last_weights = {};
  for (Index lane = 0; j + lane < i; ++lane) {
    last_targets[lane] = targets[j + lane];
    last_weights[lane] = Weighted ? weights[j + lane] : 1;
  }
  step(j, last_targets, last_weights, std::true_type{});
  for (Index c = 0; c < dims; ++c) {
    pull[c * stride + i] += sum(Dims > 0 ? total[c] : load(spill + c * kBlock));
  }
  sums.raw += sum(raw);
  sums.squares += sum(squares);
}

template <class T>
StressSums stress_rows(const StressPass<T>& pass, Index begin, Index end, double* pull) {
  const auto pick = [&]<Index Dims>() {
    return pass.weights != nullptr ? stress_row<T, Dims, true> : stress_row<T, Dims, false>;
  };
  const auto row = pass.dims == 2   ? pick.template operator()<2>()
                   : pass.dims == 3 ? pick.template operator()<3>()
                                    : pick.template operator()<0>();
  StressSums sums = {};
  for (Index i = begin; i < end; ++i) row(pass, i, pull, sums);
  return sums;
}

}  // namespace

template <class T>
constinit const StressKernels<T> StressKernels<T>::LOWDIM_ISA = {simd::stress_rows<T>};
template struct StressKernels<float>;
template struct StressKernels<double>;

}  // namespace lowdim::simd
