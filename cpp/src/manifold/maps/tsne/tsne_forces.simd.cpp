#include "manifold/maps/tsne/tsne_forces.simd.hpp"

#include "manifold/maps/map_lanes.simd.hpp"

// With s the squared distance, u is 1 / (1 + s) and the kernel w is u. In three dimensions, as in
// scikit-learn, u is 1 / (1 + s / 2) and w is u^1.5. A line is a plane with one axis at zero.
namespace lowdim::simd::map {
namespace {

constexpr Index kVectors = kSlice / kWidth;
template <int Dims>
constexpr Index kMapWidth = Dims == 2 ? 2 : 4;

// 1 / u.
template <int Dims>
[[gnu::always_inline]] inline Floats softened(const Floats* gap) {
  Floats sum = broadcast(1.0F);
  LOWDIM_UNROLL for (int c = 0; c < Dims; ++c) {
    sum = multiply_add(Dims == 2 ? gap[c] : gap[c] * 0.5F, gap[c], sum);
  }
  return sum;
}

// For each set of four bits, the places of those that are set.
struct BitPlaces {
  std::int32_t of[16][4] = {};
  std::int32_t count[16] = {};
  constexpr BitPlaces() {
    for (int bits = 0; bits < 16; ++bits) {
      for (int bit = 0; bit < 4; ++bit) {
        if ((bits >> bit & 1) != 0) of[bits][count[bits]++] = bit;
      }
    }
  }
};
constexpr BitPlaces kBitPlaces;

using Four = VectorOf<float, 16>::Type;

inline Four load_four(const float* source) {
  Four value;
  __builtin_memcpy(&value, source, sizeof(value));
  return value;
}

inline unsigned greater_of_four(Four a, Four b) {
#if defined(__x86_64__)
  return _mm_movemask_ps(_mm_cmpgt_ps(a, b));
#else
  const auto bits = (a > b) & VectorOf<std::int32_t, 16>::Type{1, 2, 4, 8};
  return bits[0] | bits[1] | bits[2] | bits[3];
#endif
}

// Appends `first` plus the place of each bit, without a branch. It may write up to four entries.
inline std::int32_t* append_places(std::int32_t* end, unsigned bits, std::int32_t first) {
  VectorOf<std::int32_t, 16>::Type places;
  __builtin_memcpy(&places, kBitPlaces.of[bits], sizeof(places));
  places += first;
  __builtin_memcpy(end, &places, sizeof(places));
  return end + kBitPlaces.count[bits];
}

template <int Dims>
Index repel_in(const Tree& tree, Probes& probes, std::int32_t* lists) {
  constexpr std::int32_t kQuadSize = sizeof(Quad) / sizeof(float);
  Floats at[kVectors][Dims], force[kVectors][Dims] = {}, sum[kVectors] = {};
  Four low[Dims], high[Dims];
  LOWDIM_UNROLL for (int c = 0; c < Dims; ++c) {
    Floats least = load(probes.at[c]), most = least;
    LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
      at[v][c] = load(probes.at[c] + v * kWidth);
      least = min(least, at[v][c]);
      most = max(most, at[v][c]);
    }
    low[c] = fold<float>(least, [](auto a, auto b) { return min(a, b); }) - Four{};
    high[c] = fold<float>(most, [](auto a, auto b) { return max(a, b); }) - Four{};
  }

  // Level by level, the quads to look at become cells to meet and quads of the next level.
  const Index room = tree.level_starts[tree.levels] + 4;
  std::int32_t *open = lists, *below = lists + room, *const cells = lists + 2 * room;
  std::int32_t *open_end = open, *cells_end = cells;
  *open_end++ = 0;
  const float opening = tree.opening;
  for (Index level = tree.levels - 1; level > 0; --level) {
    std::int32_t* below_end = below;
    const auto first = static_cast<std::int32_t>(tree.level_starts[level]);
    for (const std::int32_t* next = open; next != open_end; ++next) {
      const std::int32_t number = *next;
      const Quad& quad = tree.quads[first + number];
      Four reach = 1.0F - Four{};
      LOWDIM_UNROLL for (int c = 0; c < Dims; ++c) {
        const Four centre = load_four(quad.centre[c]);
        const Four gap = centre - min(max(centre, low[c]), high[c]);
        reach += gap * gap;
      }
      const unsigned opened = greater_of_four(load_four(quad.variance), reach * opening);
      below_end = append_places(below_end, opened, 4 * number);
      cells_end = append_places(cells_end, opened ^ 15U, (first + number) * kQuadSize);
    }
    std::swap(open, below);
    open_end = below_end;
  }

  // `cell` points to the first coordinate; the other fields follow four floats apart.
  const auto meet = [&](const float* cell) {
    const Floats mass = broadcast(cell[12]);
    LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
      Floats gap[Dims];
      LOWDIM_UNROLL for (Index c = 0; c < Dims; ++c) gap[c] = at[v][c] - cell[4 * c];
      const Floats u = 1 / softened<Dims>(gap);
      const Floats w = Dims == 2 ? mass * u : mass * u * root(u), push = w * u;
      sum[v] += w;
      LOWDIM_UNROLL for (int c = 0; c < Dims; ++c) {
        force[v][c] = multiply_add(push, gap[c], force[v][c]);
      }
    }
  };
  const auto* floats = reinterpret_cast<const float*>(tree.quads);
  for (const std::int32_t* next = cells; next != cells_end; ++next) meet(floats + *next);
  for (const std::int32_t* next = open; next != open_end; ++next) {
    for (Index point = 0; point < 4; ++point) meet(floats + Index{*next} * kQuadSize + point);
  }
  LOWDIM_UNROLL for (Index v = 0; v < kVectors; ++v) {
    store(probes.sum + v * kWidth, sum[v]);
    LOWDIM_UNROLL for (int c = 0; c < Dims; ++c) store(probes.force[c] + v * kWidth, force[v][c]);
  }
  return (cells_end - cells) + 4 * (open_end - open);
}

// Calls use(weight, gap, 1 / u) for the edges in some slots, from the points at `own` in the lanes
// from `lane` on.
template <int Dims, class Use>
[[gnu::always_inline]] inline void for_each_edge(const float* map, const Floats* own, Index lane,
                                                 const Slot* slot, const Slot* end, Use use) {
  for (; slot != end; ++slot) {
    __builtin_prefetch(slot[kSlotsAhead / 3].to);
    __builtin_prefetch(slot[kSlotsAhead / 3].weight);
    Floats gap[kMapWidth<Dims>];
    gather_points(map, kMapWidth<Dims>, slot->to + lane, gap);
    LOWDIM_UNROLL for (int c = 0; c < Dims; ++c) gap[c] = own[c] - gap[c];
    use(load(slot->weight + lane), gap, softened<Dims>(gap));
  }
}

template <int Dims>
GradientSums tsne_step_in(const TsneStep& given, Index begin, Index end) {
  constexpr Index kAxes = kMapWidth<Dims>;
  constexpr float kLongestMove = 5;  // As in openTSNE.
  const TsneStep step = given;
  Floats squares = {}, virial = {};
  for (Index first = begin * kSlice; first < end * kSlice; first += kWidth) {
    const Index slice = first / kSlice, lane = first % kSlice;
    const Slot *const slots = step.graph.slots, *const weak = slots + step.weak_starts[slice];
    float* const state = step.state + slice * Dims * 3 * kSlice + lane;
    Floats place[kAxes], push[kAxes], pull[Dims] = {}, stiffness = {};
    load_points(step.now, kAxes, first, place);
    const auto add = [&](Floats weight, const Floats* gap, Floats divisor) {
      const Floats spring = weight / divisor;
      stiffness += spring;
      LOWDIM_UNROLL for (int c = 0; c < Dims; ++c) pull[c] = multiply_add(spring, gap[c], pull[c]);
    };
    std::int8_t& rest = step.rests[first / 4];
    const bool renew = rest-- == 0;
    if (renew) {
      for_each_edge<Dims>(step.now, place, lane, weak, slots + step.graph.starts[slice + 1], add);
      LOWDIM_UNROLL for (Index c = 0; c < Dims; ++c) store(state + (3 * c + 2) * kSlice, pull[c]);
    }
    const Floats weak_stiffness = stiffness;
    stiffness = Floats{};
    LOWDIM_UNROLL for (Index c = 0; c < Dims; ++c) pull[c] = load(state + (3 * c + 2) * kSlice);
    for_each_edge<Dims>(step.now, place, lane, slots + step.graph.starts[slice], weak, add);

    // The 0.01 stands for the stiffness of the repulsion.
    const Floats most = step.stability / ((stiffness * step.exaggeration + 0.01F) * step.rate);
    load_points(step.repulsion, kAxes, first, push);
    Floats move[Dims], length = {}, gains = {};
    LOWDIM_UNROLL for (Index c = 0; c < Dims; ++c) {
      const Floats gradient = pull[c] * step.exaggeration - push[c] * step.repulsion_scale;
      const Floats last = load(state + 3 * c * kSlice), old = load(state + (3 * c + 1) * kSlice);
      // The gains change as in van der Maaten's code and scikit-learn.
      const Floats gain =
          min(most, (gradient > 0) != (last > 0) ? old + 0.2F : max(old * 0.8F, broadcast(0.01F)));
      store(state + (3 * c + 1) * kSlice, gain);
      move[c] = last * step.momentum - gain * gradient * step.rate;
      gains = max(gains, gain);
      length += move[c] * move[c];
      squares += gradient * gradient;
      virial += gradient * place[c];
    }
    if (renew) {
      // The kept pull lags, which is harmless for a quarter of a swing of its springs.
      const float spring =
          fold<float>(weak_stiffness * gains, [](auto a, auto b) { return max(a, b); });
      const float swing = 1 / __builtin_sqrtf(spring * step.exaggeration * step.rate);
      // That is pi / 2 steps for each radian, rounded down. The limit of 8 steps is a rule of
      // thumb.
      rest = static_cast<std::int8_t>(min(1.5F * swing, 8.0F));
    }
    const Floats brake = kLongestMove / max(root(length), broadcast(kLongestMove));
    LOWDIM_UNROLL for (Index c = 0; c < Dims; ++c) {
      store(state + 3 * c * kSlice, move[c] * brake);
      place[c] += move[c] * brake - step.shift[c] + place[c] * step.dilation;
    }
    store_points(step.next, kAxes, first, place);
  }
  return {lane_sum(squares), lane_sum(virial)};
}

// For normal, positive x, by the series of atanh for a mantissa between 0.71 and 1.41.
inline Floats logarithm(Floats x) {
  const Ints bits = __builtin_bit_cast(Ints, x), power = (bits - 0x3f3504f3) >> 23;
  const Floats mantissa = __builtin_bit_cast(Floats, bits - power * (1 << 23));
  const Floats z = (mantissa - 1) / (mantissa + 1), zz = z * z;
  return __builtin_convertvector(power, Floats) * 0.69314718F +
         z * (2 + zz * (2.0F / 3 + zz * (2.0F / 5 + zz * (2.0F / 7))));
}

template <int Dims>
double tsne_cost_in(Slices graph, const float* map, Index begin, Index end) {
  double total = 0;
  for (Index first = begin * kSlice; first < end * kSlice; first += kWidth) {
    const Index* starts = graph.starts + first / kSlice;
    Floats place[kMapWidth<Dims>], sum = {};
    load_points(map, kMapWidth<Dims>, first, place);
    for_each_edge<Dims>(map, place, first % kSlice, graph.slots + starts[0],
                        graph.slots + starts[1], [&](Floats weight, const Floats*, Floats divisor) {
                          const Floats ratio =
                              weight * (Dims == 2 ? divisor : divisor * root(divisor));
                          sum = multiply_add(weight, logarithm(max(ratio, broadcast(1e-30F))), sum);
                        });
    total += lane_sum(sum);
  }
  return total;
}

inline Index repel(const Tree& tree, Probes& probes, std::int32_t* lists) {
  return (tree.dims == 2 ? repel_in<2> : repel_in<3>)(tree, probes, lists);
}

inline GradientSums tsne_step(const TsneStep& step, Index begin, Index end) {
  return (step.dims == 2 ? tsne_step_in<2> : tsne_step_in<3>)(step, begin, end);
}

inline double tsne_cost(Index dims, Slices graph, const float* map, Index begin, Index end) {
  return (dims == 2 ? tsne_cost_in<2> : tsne_cost_in<3>)(graph, map, begin, end);
}

}  // namespace

constinit const TsneKernels TsneKernels::LOWDIM_ISA = {map::repel, map::tsne_step, map::tsne_cost};

}  // namespace lowdim::simd::map
