#include "graph/paths/sweep.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

template <class T>
constexpr Index kSourceVectors = kSources / kLanes<T>;

template <class T>
Index push(const Arcs<T>& arcs, const Vertex* order, Index count, Index step, T* distances,
           std::uint8_t* flags) {
  const auto [offsets, heads, lengths] = arcs;
  Index taken = 0;
  for (Index i = 0; i < count; ++i) {
    const Index tail = order[i * step];
    if (flags[tail] == 0) continue;
    flags[tail] = 0;
    ++taken;
    Vec<T> from[kSourceVectors<T>];
    LOWDIM_UNROLL for (Index v = 0; v < kSourceVectors<T>; ++v) {
      from[v] = load(distances + tail * kSources + v * kLanes<T>);
    }
    for (Index arc = offsets[tail], end = offsets[tail + 1]; arc < end; ++arc) {
      const Index head = heads[arc];
      const Vec<T> length = broadcast(lengths[arc]);
      T* target = distances + head * kSources;
      unsigned kept = kAllLanes<T>;
      LOWDIM_UNROLL for (Index v = 0; v < kSourceVectors<T>; ++v) {
        const Vec<T> held = load(target + v * kLanes<T>), offered = from[v] + length;
        kept &= less_equal(held, offered);
        store(target + v * kLanes<T>, min(offered, held));
      }
      flags[head] |= kept != kAllLanes<T> ? 1 : 0;
    }
  }
  return taken;
}

// Gives `tail` the best route through its arcs, and tells whether that beat what it held.
template <class T>
[[gnu::always_inline]] inline bool take_best(const Arcs<T> arcs, Index tail, bool holds,
                                             T* distances) {
  Vec<T> best[kSourceVectors<T>];
  LOWDIM_UNROLL for (Index v = 0; v < kSourceVectors<T>; ++v) best[v] = broadcast<T>(kInfinity);
  for (Index arc = arcs.offsets[tail], end = arcs.offsets[tail + 1]; arc < end; ++arc) {
    const T* from = distances + Index{arcs.heads[arc]} * kSources;
    const Vec<T> length = broadcast(arcs.lengths[arc]);
    LOWDIM_UNROLL for (Index v = 0; v < kSourceVectors<T>; ++v) {
      best[v] = min(load(from + v * kLanes<T>) + length, best[v]);
    }
  }
  unsigned kept = kAllLanes<T>;
  LOWDIM_UNROLL for (Index v = 0; v < kSourceVectors<T>; ++v) {
    T* target = distances + tail * kSources + v * kLanes<T>;
    const Vec<T> held = holds ? load(target) : broadcast<T>(kInfinity);
    kept &= less_equal(held, best[v]);
    store(target, min(held, best[v]));
  }
  return kept != kAllLanes<T>;
}

template <class T>
Index pull(const Arcs<T>& arcs, const Vertex* order, Index count, Index step, T* distances,
           std::uint8_t* flags) {
  const Arcs<T> local = arcs;
  Index improved = 0;
  for (Index i = 0; i < count; ++i) {
    const Index ahead = local.offsets[order[min(i + 2, count - 1) * step]];
    __builtin_prefetch(local.heads + ahead);
    __builtin_prefetch(local.lengths + ahead);
    const Index tail = order[i * step];
    improved += flags[tail] = take_best(local, tail, true, distances);
  }
  return improved;
}

template <class T>
void descend(const Arcs<T>& arcs, Index end, T* distances, const std::uint8_t* holds) {
  const Arcs<T> local = arcs;
  for (Index tail = end - 1; tail >= 0; --tail) take_best(local, tail, holds[tail] != 0, distances);
}

template <class T>
void write_rows(const T* distances, const Vertex* positions, Index count, T* const* rows) {
  constexpr Index kWidth = kLanes<T>;
  // A cache line of sources at a time, which keeps the streams to memory few.
  constexpr Index kLine = 64 / sizeof(T), kAhead = 3 * kLine;
  const Index whole = count / kWidth * kWidth;
  for (Index line = 0; line < kSources; line += kLine) {
    for (Index t = 0; t < whole; t += kWidth) {
      const Vertex* coming = positions + min(t + kAhead, whole - kWidth);
      LOWDIM_UNROLL for (Index i = 0; i < kWidth; ++i) {
        __builtin_prefetch(distances + Index{coming[i]} * kSources + line);
      }
      for (Index first = line; first < line + kLine; first += kWidth) {
        Vec<T> tile[kWidth];
        LOWDIM_UNROLL for (Index i = 0; i < kWidth; ++i) {
          tile[i] = load(distances + Index{positions[t + i]} * kSources + first);
        }
        transpose<T>(tile);
        LOWDIM_UNROLL for (Index i = 0; i < kWidth; ++i) {
          if (rows[first + i] == nullptr) continue;
          __builtin_prefetch(rows[first + i] + t + kAhead, 1);
          store(rows[first + i] + t, tile[i]);
        }
      }
    }
  }
  for (Index t = whole; t < count; ++t) {
    for (Index s = 0; s < kSources; ++s) {
      if (rows[s] != nullptr) rows[s][t] = distances[Index{positions[t]} * kSources + s];
    }
  }
}

}  // namespace

template <class T>
constinit const PathKernels<T> PathKernels<T>::LOWDIM_ISA = {simd::push<T>, simd::pull<T>,
                                                             simd::descend<T>, simd::write_rows<T>};
template struct PathKernels<float>;
template struct PathKernels<double>;

}  // namespace lowdim::simd
