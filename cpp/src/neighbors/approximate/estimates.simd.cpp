#include "neighbors/approximate/estimates.simd.hpp"

#include "simd/vector.hpp"

// Estimated distances, and the choice of the lowest: the two loops of the approximate search.
namespace lowdim::simd {
namespace {

// Three vectors for each of these rows take three quarters of the registers.
constexpr Index kEstimateRows = kRegisters / 4;

template <Index Vectors>
void estimate_tile(const EstimateJob& job, Index row, Index col) {
  constexpr Index kWidth = kLanes<float>;
  const Index depth = job.depth;
  const float *x[kEstimateRows], *y[Vectors];
  // Rows past the end repeat the last one, and write its estimates again.
  LOWDIM_UNROLL for (Index r = 0; r < kEstimateRows; ++r) {
    x[r] = job.queries[min(row + r, job.query_count - 1)];
  }
  LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
    const Index point = col + v * kWidth;
    y[v] = job.panels + point / kPanel * (depth + 1) * kPanel + point % kPanel;
  }
  Floats products[kEstimateRows][Vectors] = {};
  for (Index l = 0; l < depth; ++l) {
    Floats columns[Vectors];
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) columns[v] = load(y[v] + l * kPanel);
    LOWDIM_UNROLL for (Index r = 0; r < kEstimateRows; ++r) {
      const Floats value = broadcast(x[r][l]);
      LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
        products[r][v] = multiply_add(value, columns[v], products[r][v]);
      }
    }
  }
  LOWDIM_UNROLL for (Index r = 0; r < kEstimateRows; ++r) {
    float* target = job.estimates[min(row + r, job.query_count - 1)] + col;
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
      const Floats half = load(y[v] + depth * kPanel) + x[r][depth] - products[r][v];
      store(target + v * kWidth, max(min(half, broadcast(kFar)), Floats{}));
    }
  }
}

inline void estimate(const EstimateJob& job) {
  constexpr Index kWidth = kLanes<float>;
  for (Index col = 0; col < job.point_count;) {
    const Index left = (job.point_count - col) / kWidth,
                vectors = left == 4 ? 2 : min<Index>(left, 3);
    const auto tile = vectors == 3   ? estimate_tile<3>
                      : vectors == 2 ? estimate_tile<2>
                                     : estimate_tile<1>;
    for (Index row = 0; row < job.query_count; row += kEstimateRows) tile(job, row, col);
    col += vectors * kWidth;
  }
}

inline Index count_up_to(const float* values, Index count, float limit) {
  Vec<std::int32_t> found = {};
  for (Index i = 0; i < count; i += kLanes<float>) {
    found = load(values + i) <= limit ? found + 1 : found;
  }
  return fold<std::int32_t>(found, [](auto a, auto b) { return a + b; });
}

// Bisects on the bits of the limit, since counting in vectors is far cheaper than any sorting.
// Fewer than `least` values are at most `low`; `below` of them. At least that many, or all, are at
// most `high`, and no more than `most` unless they tie.
struct Limits {
  std::int32_t low;
  float high;
  Index below;
};
inline Limits bisect(const float* values, Index count, Index least, Index most) {
  const auto as_float = [](std::int32_t bits) { return __builtin_bit_cast(float, bits); };
  Floats smallest = broadcast(kFar), largest = {};
  for (Index i = 0; i < count; i += kLanes<float>) {
    const Floats value = load(values + i);
    smallest = min(smallest, value);
    largest = max(largest, value < kFar ? value : Floats{});
  }
  const float lowest = fold<float>(smallest, [](auto a, auto b) { return min(a, b); });
  const float highest = fold<float>(largest, [](auto a, auto b) { return max(a, b); });
  std::int32_t low = __builtin_bit_cast(std::int32_t, lowest) - 1;
  std::int32_t high = __builtin_bit_cast(std::int32_t, highest);
  Index below = 0;
  for (int step = 0; high - low > 1; ++step) {
    // The first steps halve the values, as halving the bits is slow to leave a zero behind.
    const float between = (as_float(max(low, 0)) + as_float(high)) / 2;
    const std::int32_t middle =
        step < 3 ? min(high - 1, max(low + 1, __builtin_bit_cast(std::int32_t, between)))
                 : low + (high - low) / 2;
    const Index found = count_up_to(values, count, as_float(middle));
    if (found < least) {
      low = middle;
      below = found;
    } else {
      high = middle;
      if (found <= most) break;
    }
  }
  return {low, as_float(high), below};
}

// Calls use(position) for the values up to the limit, in order. The bits of many vectors are
// joined, so that few branches are mispredicted.
template <class Use>
[[gnu::always_inline]] inline void for_each_up_to(const float* values, Index count, float limit,
                                                  Use use) {
  constexpr Index kWidth = kLanes<float>;
  for (Index first = 0; first < count; first += 64) {
    std::uint64_t bits = 0;
    const auto add = [&](Index at) {
      bits |= std::uint64_t{less_equal(load(values + first + at), broadcast(limit))} << at;
    };
    if (first + 64 <= count) {
      LOWDIM_UNROLL for (Index at = 0; at < 64; at += kWidth) add(at);
    } else {
      for (Index at = 0; first + at < count; at += kWidth) add(at);
    }
    for (; bits != 0; bits &= bits - 1) use(first + __builtin_ctzll(bits));
  }
}

inline Index select_by_bisection(const float* values, Index count, Index least, Index most,
                                 std::int32_t* positions) {
  const Limits limits = bisect(values, count, least, most);
  Index taken = 0, ties = most - limits.below;
  for_each_up_to(values, count, limits.high, [&](Index at) {
    const bool sure = __builtin_bit_cast(std::int32_t, values[at]) <= limits.low;
    positions[taken] = static_cast<std::int32_t>(at);
    taken += sure | (ties > 0);
    ties -= !sure;
  });
  return taken;
}

// Where few of many are wanted, two passes leave a short list to choose from. The first takes the
// minima of groups: a limit that `least` of those keep to holds for at least as many values.
inline Index select_lowest(const float* values, Index count, Index least, Index most,
                           std::int32_t* positions) {
  // The limits size the arrays on the stack.
  constexpr Index kWidth = kLanes<float>, kMostGroups = 1024, kMostListed = 2 * kMostGroups;
  const Index groups = (most == 1 ? 1 : 1 + 2 * least / kPanel) * kPanel;
  if (groups > kMostGroups || 3 * groups > count) {
    return select_by_bisection(values, count, least, most, positions);
  }
  alignas(64) float listed[kMostListed + kPanel];
  std::int32_t places[kMostListed];
  Floats smallest = broadcast(kFar);
  for (Index group = 0; group < groups; group += kPanel) {
    Floats minima[kPanel / kWidth];
    LOWDIM_UNROLL for (Floats& minimum : minima) minimum = broadcast(kFar);
    for (Index at = group; at < count; at += groups) {
      LOWDIM_UNROLL for (Index v = 0; v < kPanel / kWidth; ++v) {
        minima[v] = min(minima[v], load(values + at + v * kWidth));
      }
    }
    LOWDIM_UNROLL for (Index v = 0; v < kPanel / kWidth; ++v) {
      store(listed + group + v * kWidth, minima[v]);
      smallest = min(smallest, minima[v]);
    }
  }
  const float limit = most == 1 ? fold<float>(smallest, [](auto a, auto b) { return min(a, b); })
                                : bisect(listed, groups, least, least + least / 4).high;
  Index size = 0;
  for_each_up_to(values, count, limit, [&](Index at) {
    listed[size % kMostListed] = values[at];
    places[size++ % kMostListed] = static_cast<std::int32_t>(at);
  });
  if (size < least || size > kMostListed || limit >= kFar) {
    return select_by_bisection(values, count, least, most, positions);
  }
  if (size <= most) {
    __builtin_memcpy(positions, places, size * sizeof(std::int32_t));
    return size;
  }
  for (; size % kPanel != 0; ++size) listed[size] = kFar;
  const Index taken = select_by_bisection(listed, size, least, most, positions);
  for (Index i = 0; i < taken; ++i) positions[i] = places[positions[i]];
  return taken;
}

}  // namespace

constinit const EstimateKernels EstimateKernels::LOWDIM_ISA = {simd::estimate, simd::select_lowest};

}  // namespace lowdim::simd
