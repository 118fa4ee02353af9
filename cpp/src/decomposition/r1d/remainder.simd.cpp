#include "decomposition/r1d/remainder.simd.hpp"

#include "simd/vector.hpp"

// Passes along single rows. Each gives the same bits on every instruction set.
namespace lowdim::simd {
namespace {

template <class T>
RowFit fit_row(const T* row, const ColumnWeight* columns, Index count) {
  // The same sixteen partial sums on every instruction set, which gives the same bits.
  constexpr Index kPartials = 16, kWidth = kLanes<double>, kVectors = 2 * kPartials / kWidth;
  constexpr Index kAhead = 2048 / sizeof(T);
  constexpr auto kSequence = std::make_integer_sequence<int, kWidth>{};
  // The two sums alternate in the lanes, as the two fields of a column do.
  Doubles sums[kVectors] = {};
  Index j = 0;
  for (; j + kPartials <= count; j += kPartials) {
    __builtin_prefetch(row + j + kAhead);
    LOWDIM_UNROLL for (Index v = 0; v < kVectors; v += 2) {
      const Index at = j + v * kWidth / 2;
      const Doubles value = load_doubles(row + at), square = value * value;
      sums[v] += interleave<0>(value, square, kSequence) * load(&columns[at].weight);
      sums[v + 1] +=
          interleave<kWidth / 2>(value, square, kSequence) * load(&columns[at + kWidth / 2].weight);
    }
  }
  RowFit partials[kPartials], fit = {};
  __builtin_memcpy(partials, sums, sizeof sums);
  for (const RowFit& part : partials) fit = {fit.along + part.along, fit.squares + part.squares};
  for (; j < count; ++j) {
    const double value = row[j];
    fit.along += value * columns[j].weight;
    fit.squares += value * value * columns[j].member;
  }
  return fit;
}

template <class T>
void add_row(const T* row, double weight, Index count, double* sums, double* squares,
             const T* next) {
  Index j = 0;
  for (; j + kLanes<double> <= count; j += kLanes<double>) {
    __builtin_prefetch(next + j, 0, 2);
    const Doubles value = load_doubles(row + j);
    store(sums + j, load(sums + j) + weight * value);
    store(squares + j, load(squares + j) + value * value);
  }
  for (; j < count; ++j) {
    const double value = row[j];
    sums[j] += weight * value;
    squares[j] += value * value;
  }
}

}  // namespace

template <class T>
constinit const R1dKernels<T> R1dKernels<T>::LOWDIM_ISA = {simd::add_row<T>, simd::fit_row<T>};
template struct R1dKernels<float>;
template struct R1dKernels<double>;

}  // namespace lowdim::simd
