#include "cluster/kmeans/centres.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

template <Index Rows, Index Vectors, class T>
void centre_strip(const CentreScan<T>& scan, Index col) {
  constexpr Index kWidth = kLanes<T>;
  Vec<T> sums[Rows][Vectors] = {};
  const T* centres = scan.centres + col;
  for (Index j = 0; j < scan.depth; ++j, centres += scan.stride) {
    LOWDIM_UNROLL for (Index r = 0; r < Rows; ++r) {
      const Vec<T> value = broadcast(scan.rows[r][j]);
      LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v) {
        const Vec<T> gap = value - load(centres + v * kWidth);
        sums[r][v] = multiply_add(gap, gap, sums[r][v]);
      }
    }
  }
  LOWDIM_UNROLL for (Index r = 0; r < Rows; ++r) {
    LOWDIM_UNROLL for (Index v = 0; v < Vectors; ++v)
        store(scan.squares + r * scan.stride + col + v * kWidth, sums[r][v]);
  }
}

template <class T>
void scan_centres(const CentreScan<T>& scan) {
  Index col = 0;
  for (; col + 2 * kLanes<T> <= scan.stride; col += 2 * kLanes<T>)
    centre_strip<kScanRows, 2>(scan, col);
  if (col < scan.stride) centre_strip<kScanRows, 1>(scan, col);
}

template <Index Vectors, class T>
void scan_for_one_row(const CentreScan<T>& scan) {
  if constexpr (Vectors > 1) {
    if (scan.stride < Vectors * kLanes<T>) return scan_for_one_row<Vectors - 1>(scan);
  }
  centre_strip<1, Vectors>(scan, 0);
}

template <class T>
Index sole_least(const T* squares, Index count, T factor) {
  // Two chains, since each comparison waits for the one before.
  Vec<T> even = load(squares), odd = load(squares + count - kLanes<T>);
  for (Index c = kLanes<T>; c + kLanes<T> < count; c += 2 * kLanes<T>) {
    even = min(even, load(squares + c));
    odd = min(odd, load(squares + c + kLanes<T>));
  }
  const Vec<T> limit =
      broadcast(factor * fold<T>(min(even, odd), [](auto a, auto b) { return min(a, b); }));
  // Sums, as a branch would be mispredicted once in every call.
  using Whole = decltype(limit < limit);
  Whole found = {}, places = {};
  for (Index c = 0; c < count; c += kLanes<T>) {
    const Whole is_near = load(squares + c) <= limit;
    found -= is_near;
    places |= is_near & static_cast<std::int32_t>(c);
  }
  const unsigned lanes = less_equal(broadcast(T{1}), __builtin_convertvector(found, Vec<T>));
  const int lane = __builtin_ctz(lanes | 1U << (kLanes<T> - 1));
  return lanes == 1U << lane && found[lane] == 1 ? places[lane] + lane : -1;
}

template <class T>
Candidates find_candidates(const Bounds<T>& bounds, double reach) {
  const Doubles far = broadcast(kInfinity), own = broadcast(static_cast<double>(bounds.own));
  Doubles least = far, found = {}, centres = numbers_from(0);
  Index c = 0;
  for (; c + kLanes<double> <= bounds.count;
       c += kLanes<double>, centres += static_cast<double>(kLanes<double>)) {
    const Doubles bound = load_doubles(bounds.stored + c) - load(bounds.drifts + c);
    const Doubles other = centres == own ? far : bound;
    least = min(least, other);
    found = other <= reach ? found + 1 : found;
  }
  Candidates candidates{least_lane(least), static_cast<Index>(sum(found))};
  for (; c < bounds.count; ++c) {
    const double other = c == bounds.own ? kInfinity : bounds.stored[c] - bounds.drifts[c];
    candidates.least = min(candidates.least, other);
    candidates.count += other <= reach ? 1 : 0;
  }
  return candidates;
}

LeastTwo least_two(const double* values, Index count) {
  Doubles least = broadcast(kInfinity), second = least, places = {}, numbers = numbers_from(0);
  Index c = 0;
  for (; c + kLanes<double> <= count;
       c += kLanes<double>, numbers += static_cast<double>(kLanes<double>)) {
    const Doubles value = load(values + c);
    second = min(second, max(least, value));
    places = value < least ? numbers : places;
    least = min(least, value);
  }
  LeastTwo found{kInfinity, least_lane(second), 0};
  const auto offer = [&](double value, Index place) {
    found.second = min(found.second, max(found.least, value));
    found.place = value < found.least ? place : found.place;
    found.least = min(found.least, value);
  };
  LOWDIM_UNROLL for (Index lane = 0; lane < kLanes<double>; ++lane) {
    offer(least[lane], static_cast<Index>(places[lane]));
  }
  for (; c < count; ++c) offer(values[c], c);
  return found;
}

}  // namespace

template <class T>
constinit const CentreKernels<T> CentreKernels<T>::LOWDIM_ISA = {
    simd::scan_centres<T>, simd::scan_for_one_row<kRowScanVectors, T>, simd::sole_least<T>,
    simd::find_candidates<T>, simd::least_two};
template struct CentreKernels<float>;
template struct CentreKernels<double>;

}  // namespace lowdim::simd
