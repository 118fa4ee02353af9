#include "simd/cluster_kernels.hpp"

#include "simd/exponential.hpp"

namespace lowdim::simd::cluster {
namespace {

constexpr Index kWidth = kLanes<double>;

Doubles numbers_from(Index first) {
  Doubles numbers;
  LOWDIM_UNROLL for (Index lane = 0; lane < kWidth; ++lane) numbers[lane] =
      static_cast<double>(lane);
  return numbers + static_cast<double>(first);
}

double least_lane(Doubles value) {
  return fold<double>(value, [](auto a, auto b) { return min(a, b); });
}

template <class T>
Rivals find_rivals(const Bounds<T>& bounds, double reach) {
  const Doubles far = broadcast(kInfinity), own = broadcast(static_cast<double>(bounds.own));
  Doubles least = far, found = {}, centres = numbers_from(0);
  Index c = 0;
  for (; c + kWidth <= bounds.count; c += kWidth, centres += static_cast<double>(kWidth)) {
    const Doubles bound = load_doubles(bounds.stored + c) - load(bounds.travels + c);
    const Doubles other = centres == own ? far : bound;
    least = min(least, other);
    found = other <= reach ? found + 1 : found;
  }
  Rivals rivals{least_lane(least), static_cast<Index>(sum(found))};
  for (; c < bounds.count; ++c) {
    const double other = c == bounds.own ? kInfinity : bounds.stored[c] - bounds.travels[c];
    rivals.least = min(rivals.least, other);
    rivals.count += other <= reach ? 1 : 0;
  }
  return rivals;
}

LeastTwo least_two(const double* values, Index count) {
  Doubles least = broadcast(kInfinity), second = least, places = {}, numbers = numbers_from(0);
  Index c = 0;
  for (; c + kWidth <= count; c += kWidth, numbers += static_cast<double>(kWidth)) {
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
  LOWDIM_UNROLL for (Index lane = 0; lane < kWidth; ++lane) {
    offer(least[lane], static_cast<Index>(places[lane]));
  }
  for (; c < count; ++c) offer(values[c], c);
  return found;
}

void whitened_squares(const double* columns, const double* mean, const double* whitener, Index dims,
                      double* gaps, double* squares) {
  constexpr Index kVectors = 3, kGroupRows = kVectors * kWidth, kAxes = 4;
  static_assert(kMixtureRows % kGroupRows == 0);
  for (Index first = 0; first < kMixtureRows; first += kGroupRows) {
    for (Index j = 0; j < dims; ++j) {
      LOWDIM_UNROLL for (Index at = 0; at < kGroupRows; at += kWidth) {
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
            white[r][v] = multiply_add(broadcast(axes[r][j]),
                                       load(gaps + j * kGroupRows + v * kWidth), white[r][v]);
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
        store(squares + first + v * kWidth, totals[v]);
  }
}

void share_out(double* squares, const double* constants, Index components, double least,
               double* tops, double* totals) {
  for (Index i = 0; i < kMixtureRows; i += kWidth) {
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
  const Index rest = dims % kWidth, whole = dims - rest;
  const Doubles last_origin = load_first(origin + whole, rest);
  const Doubles one = numbers_from(0) == static_cast<double>(rest) ? broadcast(1.0) : Doubles{};
  for (Index u = 0; u < used; ++u, gaps += stride) {
    const double root = __builtin_sqrt(shares[chosen[u]]), *row = rows + chosen[u] * dims;
    for (Index j = 0; j < whole; j += kWidth)
      store(gaps + j, root * (load(row + j) - load(origin + j)));
    store(gaps + whole, root * (load_first(row + whole, rest) - last_origin + one));
  }
  return used;
}

Index column_of(const Pairs& pairs, Index e) {
  return pairs.columns != nullptr ? pairs.columns[e] : pairs.first_column + e;
}

Doubles offers_at(const Pairs& pairs, const double* offers, Index e) {
  if (pairs.columns == nullptr) return load(offers + pairs.first_column + e);
  Doubles found;
  LOWDIM_UNROLL for (Index lane = 0; lane < kWidth; ++lane) found[lane] =
      offers[pairs.columns[e + lane]];
  return found;
}

template <class V>
V availability(V a, V r, V offer, double damping) {
  return damping * a + (1 - damping) * min(offer - max(r, V{}), V{});
}

void update_availabilities(const Pairs& given, const double* offers, double damping,
                           Leaders& leaders) {
  const Pairs pairs = given;
  Doubles best = broadcast(-kInfinity), second = best, where = {}, places = numbers_from(0);
  Index e = 0;
  for (; e + kWidth <= pairs.count; e += kWidth, places += static_cast<double>(kWidth)) {
    Doubles a = load(pairs.a + e);
    if (offers != nullptr) {
      a = availability(a, load(pairs.r + e), offers_at(pairs, offers, e), damping);
      store(pairs.a + e, a);
    }
    const Doubles value = a + load(pairs.s + e);
    second = max(second, min(best, value));
    where = value > best ? places : where;
    best = max(best, value);
  }
  const auto admit = [&](double value, Index at) {
    leaders.second = max(leaders.second, min(leaders.best, value));
    if (value > leaders.best) leaders = {value, leaders.second, column_of(pairs, at)};
  };
  const double top = -least_lane(-best),
               first = least_lane(best == top ? where : broadcast(kInfinity));
  admit(top, static_cast<Index>(first));
  leaders.second = max(leaders.second, -least_lane(-(where == first ? second : best)));
  for (; e < pairs.count; ++e) {
    if (offers != nullptr) {
      pairs.a[e] = availability(pairs.a[e], pairs.r[e], offers[column_of(pairs, e)], damping);
    }
    admit(pairs.a[e] + pairs.s[e], e);
  }
}

void update_responsibilities(const Pairs& given, const Leaders& leaders, double damping,
                             double* support, const Pairs& next) {
  const Pairs pairs = given;
  const auto [best, second, favourite] = leaders;
  const auto update_one = [&, best = best, second = second, favourite = favourite](Index e) {
    const Index j = column_of(pairs, e);
    pairs.r[e] =
        damping * pairs.r[e] + (1 - damping) * (pairs.s[e] - (j == favourite ? second : best));
    support[j] += max(pairs.r[e], 0.0);
  };
  Index e = 0;
  for (; e + kWidth <= pairs.count; e += kWidth) {
    if (e < next.count) {
      __builtin_prefetch(next.s + e, 0, 2);
      __builtin_prefetch(next.a + e, 0, 2);
      __builtin_prefetch(next.r + e, 0, 2);
      if (next.columns != nullptr) __builtin_prefetch(next.columns + e, 0, 2);
    }
    const Doubles r = damping * load(pairs.r + e) + (1 - damping) * (load(pairs.s + e) - best);
    const bool has_favourite =
        column_of(pairs, e) <= favourite && favourite <= column_of(pairs, e + kWidth - 1);
    if (has_favourite || less_equal(r, Doubles{}) != kAllLanes<double>) {
      for (Index lane = 0; lane < kWidth; ++lane) update_one(e + lane);
    } else {
      store(pairs.r + e, r);
    }
  }
  for (; e < pairs.count; ++e) update_one(e);
}

}  // namespace

constinit const Kernels LOWDIM_ISA = {find_rivals<float>,
                                      find_rivals<double>,
                                      least_two,
                                      whitened_squares,
                                      share_out,
                                      weighted_gaps,
                                      update_availabilities,
                                      update_responsibilities};

}  // namespace lowdim::simd::cluster
