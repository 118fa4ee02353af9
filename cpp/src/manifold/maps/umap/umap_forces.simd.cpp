#include "manifold/maps/umap/umap_forces.simd.hpp"

#include "manifold/maps/map_lanes.simd.hpp"

namespace lowdim::simd::map {
namespace {

inline Floats cubic(Floats x, const float (&c)[4]) {
  const Floats high = multiply_add(x, broadcast(c[3]), broadcast(c[2]));
  return multiply_add(multiply_add(high, x, broadcast(c[1])), x, broadcast(c[0]));
}

// a s^b to three digits, between 2^-60 and 2^60. The bits of a float, read as a whole number, are
// nearly its logarithm. A cubic in the mantissa corrects the difference, there and back.
class PowerLaw {
 public:
  PowerLaw(float a, float b)
      : b_(b),
        log_a_(__builtin_log2f(a)),
        lowest_(bits_at(-60)),
        highest_(bits_at(60)),
        to_bits_{0x1p23F * (log_a_ + 127 - 128.136232F * b), 0x1p23F * 2.011162F * b,
                 0x1p23F * -1.026805F * b, 0x1p23F * 0.1527F * b} {}

  Floats logarithm(Floats s) const {
    const Ints bits = min(max(__builtin_bit_cast(Ints, s), lowest_), highest_);
    return multiply_add(__builtin_convertvector(bits, Floats), broadcast(b_),
                        cubic(mantissa(bits), to_bits_));
  }

  static Floats from_logarithm(Floats logarithm) {
    const Ints bits = __builtin_convertvector(logarithm, Ints);
    return __builtin_bit_cast(Floats, bits) *
           cubic(mantissa(bits), {1.754655F, -1.332859F, 0.676998F, -0.099672F});
  }

 private:
  static Floats mantissa(Ints bits) {
    return __builtin_bit_cast(Floats, (bits & 0x7fffff) | 0x3f800000);
  }

  // Those of the s at which the result is 2^power.
  Ints bits_at(float power) const {
    const float s = __builtin_exp2f(min(max((power - log_a_) / b_, -100.0F), 100.0F));
    return __builtin_bit_cast(Ints, broadcast(s));
  }

  float b_;
  float log_a_;
  Ints lowest_;
  Ints highest_;
  float to_bits_[4];
};

inline std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ bits >> 32) * 0x9e3779b97f4a7c15;
  return (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9;
}

// Width is that of the map, or 0 for any.
template <Index Width>
void umap_epoch_in(const UmapEpoch& given, Index begin, Index end) {
  const UmapEpoch epoch = given;
  const Index width = Width > 0 ? Width : epoch.width;
  Floats registers[2 * Width + 1], s[kUmapRun], t[kUmapRun];
  auto* const gaps = reinterpret_cast<Floats*>(epoch.scratch);
  Floats *const own = Width > 0 ? registers : gaps + kUmapRun * width, *const force = own + width;
  const PowerLaw power_law(epoch.a, epoch.b);

  // fetch(j, places) gives the j-th of `count` other points, and add(j, gaps, s, a s^b) takes it
  // in. One long chain of operations would leave the processor waiting, so each stage has its loop.
  const auto meet = [&](Index count, auto fetch, auto add) __attribute__((always_inline)) {
    for (Index done = 0; done < count; done += kUmapRun) {
      const Index run = min(kUmapRun, count - done);
      for (Index j = 0; j < run; ++j) {
        Floats other[Width + 1], *const gap = gaps + j * width;
        Floats* const places = Width > 0 ? other : gap;
        fetch(done + j, places);
        Floats square = broadcast(1e-12F);  // This spares every lane a branch.
        for (Index c = 0; c < width; ++c) {
          gap[c] = own[c] - places[c];
          square = multiply_add(gap[c], gap[c], square);
        }
        s[j] = square;
      }
      for (Index j = 0; j < run; ++j) t[j] = power_law.logarithm(s[j]);
      for (Index j = 0; j < run; ++j) t[j] = PowerLaw::from_logarithm(t[j]);
      for (Index j = 0; j < run; ++j) add(done + j, gaps + j * width, s[j], t[j]);
    }
  };

  // Forces are in units of 2 b, and a push is clipped at 4.
  const Floats clip = broadcast(2 / epoch.b);
  for (Index first = begin * kSlice; first < end * kSlice; first += kWidth) {
    const Index slice = first / kSlice, lane = first % kSlice;
    load_points(epoch.now, width, first, own);
    for (Index c = 0; c < width; ++c) force[c] = Floats{};

    const std::uint64_t key = epoch.key + (epoch.shared_draws ? 0 : slice * epoch.pushes);
    meet(
        epoch.pushes,
        [&](Index j, Floats* places) {
          const float* other =
              epoch.others + ((scramble(key + j) >> 32) * epoch.other_count >> 32) * width;
          for (Index c = 0; c < width; ++c) places[c] = broadcast(other[c]);
        },
        [&](Index, const Floats* gap, Floats square, Floats power) {
          // The 0.001 is umap-learn's.
          const Floats soft = square + 0.001F, push = 1 / multiply_add(soft, power, soft);
          for (Index c = 0; c < width; ++c) force[c] += min(max(push * gap[c], -clip), clip);
        });
    const Floats weight =
        load(epoch.degrees + first) * (epoch.repulsion / static_cast<float>(epoch.pushes));
    for (Index c = 0; c < width; ++c) force[c] *= weight;

    const Slot* const slots = epoch.graph.slots + epoch.graph.starts[slice];
    meet(
        epoch.graph.starts[slice + 1] - epoch.graph.starts[slice],
        [&](Index j, Floats* places) {
          __builtin_prefetch(reinterpret_cast<const float*>(slots + j + kSlotsAhead) + 2 * lane);
          gather_points(epoch.others, width, slots[j].to + lane, places);
        },
        [&](Index j, const Floats* gap, Floats square, Floats power) {
          const Floats pull =
              load(slots[j].weight + lane) * power / multiply_add(square, power, square);
          for (Index c = 0; c < width; ++c) force[c] = multiply_add(-pull, gap[c], force[c]);
        });

    // Adam, with decays of 0.5 and 0.9.
    for (Index c = 0; c < width; ++c) {
      float* const moments = epoch.moments + (slice * width + c) * 2 * kSlice + lane;
      const Floats mean = load(moments) * 0.5F + force[c] * 0.5F;
      const Floats square = load(moments + kSlice) * 0.9F + (force[c] * force[c] * 0.1F + 1e-16F);
      store(moments, mean);
      store(moments + kSlice, square);
      own[c] += mean * epoch.rate / root(square);
    }
    store_points(epoch.next, width, first, own);
  }
}

inline void umap_epoch(const UmapEpoch& epoch, Index begin, Index end) {
  (epoch.width == 2 ? umap_epoch_in<2> : umap_epoch_in<0>)(epoch, begin, end);
}

}  // namespace

constinit const UmapKernels UmapKernels::LOWDIM_ISA = {map::umap_epoch};

}  // namespace lowdim::simd::map
