#include "cluster/mixture/mixture_steps.simd.hpp"

#include "simd/exponential.hpp"

namespace lowdim::simd {
namespace {

void whitened_squares(const double* columns, const double* mean, const double* whitener, Index dims,
                      double* gaps, double* squares) {
  // Their twelve sums stay in registers.
  constexpr Index kVectors = 3, kGroupRows = kVectors * kLanes<double>, kAxes = 4;
  static_assert(kMixtureRows % kGroupRows == 0);
  for (Index first = 0; first < kMixtureRows; first += kGroupRows) {
    for (Index j = 0; j < dims; ++j) {
      LOWDIM_UNROLL for (Index at = 0; at < kGroupRows; at += kLanes<double>) {
        store(gaps + j * kGroupRows + at, load(columns + j * kMixtureRows + first + at) - mean[j]);
      }
    }
    Doubles totals[kVectors] = {};
    // From the longest rows of W up, so that the incomplete group is the shortest.
    for (Index end = dims; end > 0; end -= kAxes) {
      const double* axes[kAxes];
      LOWDIM_UNROLL for (Index r = 0; r < kAxes; ++r) axes[r] =
          whitener + max(end - 1 - r, Index{0}) * dims;
      Doubles white[kAxes][kVectors] = {};
      for (Index j = 0; j < end; ++j) {
        LOWDIM_UNROLL for (Index r = 0; r < kAxes; ++r) {
          LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
            white[r][v] =
                multiply_add(broadcast(axes[r][j]),
                             load(gaps + j * kGroupRows + v * kLanes<double>), white[r][v]);
          }
        }
      }
      LOWDIM_UNROLL for (Index r = 0; r < kAxes; ++r) {
        LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
          if (r < end) totals[v] = multiply_add(white[r][v], white[r][v], totals[v]);
        }
      }
    }
    LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v)
        store(squares + first + v * kLanes<double>, totals[v]);
  }
}

void softmax(double* squares, const double* constants, Index components, double least, double* tops,
             double* totals) {
  for (Index i = 0; i < kMixtureRows; i += kLanes<double>) {
    const auto at = [&](Index c) { return squares + c * kMixtureRows + i; };
    Doubles top = broadcast(-kInfinity), total = {};
    for (Index c = 0; c < components; ++c) top = max(constants[c] - load(at(c)) * 0.5, top);
    for (Index c = 0; c < components; ++c) {
      const Doubles behind = top - (constants[c] - load(at(c)) * 0.5);
      const Doubles share = behind > -least ? Doubles{} : exp_of_negative<double>(behind);
      store(at(c), share);
      total += behind >= 0 ? share : behind;  // A NaN must reach the density.
    }
    const Doubles inverse = 1 / total;
    for (Index c = 0; c < components; ++c) store(at(c), load(at(c)) * inverse);
    store(tops + i, top);
    store(totals + i, total);
  }
}

Index weighted_gaps(const double* rows, Index count, Index dims, const double* origin,
                    const double* shares, double least, double* gaps, Index stride) {
  // Listed first, since a branch on each share would be a guess.
  Index chosen[kMixtureRows + 1], used = 0;
  for (Index i = 0; i < count; ++i) {
    chosen[used] = i;
    used += shares[i] < least ? 0 : 1;
  }
  const Index rest = dims % kLanes<double>, whole = dims - rest;
  const Doubles last_origin = load_first(origin + whole, rest);
  const Doubles one = numbers_from(0) == static_cast<double>(rest) ? broadcast(1.0) : Doubles{};
  for (Index u = 0; u < used; ++u, gaps += stride) {
    const double root = __builtin_sqrt(shares[chosen[u]]), *row = rows + chosen[u] * dims;
    for (Index j = 0; j < whole; j += kLanes<double>)
      store(gaps + j, root * (load(row + j) - load(origin + j)));
    store(gaps + whole, root * (load_first(row + whole, rest) - last_origin + one));
  }
  return used;
}

}  // namespace

constinit const MixtureKernels MixtureKernels::LOWDIM_ISA = {simd::whitened_squares, simd::softmax,
                                                             simd::weighted_gaps};

}  // namespace lowdim::simd
