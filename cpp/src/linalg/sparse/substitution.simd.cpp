#include "linalg/sparse/substitution.simd.hpp"

#include "simd/vector.hpp"

// Solves with a sparse triangular factor, for kBlock vectors side by side.
namespace lowdim::simd {
namespace {

// The factor streams from memory in pieces too short for the hardware to see the pattern.
constexpr Index kFactorAhead = 256;

template <Index Width>
void substitute_forward(const FactorStrip& strip, double* x) {
  for (Index lane = 0; lane < kBlock; lane += kLanes<double>) {
    const double* entry = strip.values;
    double* own = x + strip.slots[0] * kBlock + lane;
    Doubles solved[Width];
    LOWDIM_UNROLL for (Index i = 0; i < Width; ++i) {
      Doubles value = load(own + i * kBlock);
      LOWDIM_UNROLL for (Index j = 0; j < i; ++j) {
        value = multiply_add(broadcast(*entry++), solved[j], value);
      }
      solved[i] = value * *entry++;
      store(own + i * kBlock, solved[i]);
    }
    const std::int32_t* const end = strip.slots + strip.height;
    for (const std::int32_t* slot = strip.slots + Width; slot != end; ++slot, entry += Width) {
      __builtin_prefetch(entry + kFactorAhead);
      double* target = x + *slot * kBlock + lane;
      Doubles value = load(target);
      LOWDIM_UNROLL for (Index j = 0; j < Width; ++j) {
        value = multiply_add(broadcast(entry[j]), solved[j], value);
      }
      store(target, value);
    }
  }
}

template <Index Width>
void substitute_backward(const FactorStrip& strip, double* x) {
  constexpr Index kTriangle = Width * (Width + 1) / 2;
  for (Index lane = 0; lane < kBlock; lane += kLanes<double>) {
    double* own = x + strip.slots[0] * kBlock + lane;
    Doubles sums[Width];
    LOWDIM_UNROLL for (Index j = 0; j < Width; ++j) sums[j] = load(own + j * kBlock);
    const double* entry = strip.values + kTriangle + (strip.height - Width) * Width;
    for (Index row = strip.height - 1; row >= Width; --row) {
      entry -= Width;
      __builtin_prefetch(entry - kFactorAhead);
      const Doubles known = load(x + strip.slots[row] * kBlock + lane);
      LOWDIM_UNROLL for (Index j = 0; j < Width; ++j) {
        sums[j] = multiply_add(broadcast(entry[j]), known, sums[j]);
      }
    }
    LOWDIM_UNROLL for (Index i = Width - 1; i >= 0; --i) {
      const Doubles solved = sums[i] * *--entry;
      store(own + i * kBlock, solved);
      LOWDIM_UNROLL for (Index j = i - 1; j >= 0; --j) {
        sums[j] = multiply_add(broadcast(*--entry), solved, sums[j]);
      }
    }
  }
}

template <Index... Less>
void substitute_all(const FactorStrip* strips, Index count, bool backward, double* x,
                    std::integer_sequence<Index, Less...>) {
  using Step = void (*)(const FactorStrip&, double*);
  static constexpr Step kForward[] = {substitute_forward<Less + 1>...};
  static constexpr Step kBackward[] = {substitute_backward<Less + 1>...};
  if (backward) {
    for (Index s = count - 1; s >= 0; --s) kBackward[strips[s].width - 1](strips[s], x);
  } else {
    for (Index s = 0; s < count; ++s) kForward[strips[s].width - 1](strips[s], x);
  }
}

inline void substitute(const FactorStrip* strips, Index count, bool backward, double* x) {
  substitute_all(strips, count, backward, x, std::make_integer_sequence<Index, kStripWidth>{});
}

}  // namespace

constinit const SubstitutionKernels SubstitutionKernels::LOWDIM_ISA = {simd::substitute};

}  // namespace lowdim::simd
