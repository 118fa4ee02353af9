#include "cluster/affinity/messages.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

Index column_of(const MessageRow& pairs, Index e) {
  return pairs.columns != nullptr ? pairs.columns[e] : pairs.first_column + e;
}

Doubles offers_at(const MessageRow& pairs, const double* offers, Index e) {
  if (pairs.columns == nullptr) return load(offers + pairs.first_column + e);
  Doubles found{};
  LOWDIM_UNROLL for (Index lane = 0; lane < kLanes<double>; ++lane) found[lane] =
      offers[pairs.columns[e + lane]];
  return found;
}

template <class V>
V availability(V a, V r, V offer, double damping) {
  return damping * a + (1 - damping) * min(offer - max(r, V{}), V{});
}

void update_availabilities(const MessageRow& given, const double* offers, double damping,
                           TopTwo& top_two) {
  const MessageRow pairs = given;
  Doubles best = broadcast(-kInfinity), second = best, where = {}, places = numbers_from(0);
  Index e = 0;
  for (; e + kLanes<double> <= pairs.count;
       e += kLanes<double>, places += static_cast<double>(kLanes<double>)) {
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
    top_two.second = max(top_two.second, min(top_two.best, value));
    if (value > top_two.best) top_two = {value, top_two.second, column_of(pairs, at)};
  };
  const double top = -least_lane(-best),
               first = least_lane(best == top ? where : broadcast(kInfinity));
  admit(top, static_cast<Index>(first));
  top_two.second = max(top_two.second, -least_lane(-(where == first ? second : best)));
  for (; e < pairs.count; ++e) {
    if (offers != nullptr) {
      pairs.a[e] = availability(pairs.a[e], pairs.r[e], offers[column_of(pairs, e)], damping);
    }
    admit(pairs.a[e] + pairs.s[e], e);
  }
}

void update_responsibilities(const MessageRow& given, const TopTwo& top_two, double damping,
                             double* support, const MessageRow& next) {
  const MessageRow pairs = given;
  const auto [best, second, argmax] = top_two;
  const auto update_one = [&, best = best, second = second, argmax = argmax](Index e) {
    const Index j = column_of(pairs, e);
    pairs.r[e] =
        damping * pairs.r[e] + (1 - damping) * (pairs.s[e] - (j == argmax ? second : best));
    support[j] += max(pairs.r[e], 0.0);
  };
  Index e = 0;
  for (; e + kLanes<double> <= pairs.count; e += kLanes<double>) {
    if (e < next.count) {
      __builtin_prefetch(next.s + e, 0, 2);
      __builtin_prefetch(next.a + e, 0, 2);
      __builtin_prefetch(next.r + e, 0, 2);
      if (next.columns != nullptr) __builtin_prefetch(next.columns + e, 0, 2);
    }
    const Doubles r = damping * load(pairs.r + e) + (1 - damping) * (load(pairs.s + e) - best);
    const bool has_favourite =
        column_of(pairs, e) <= argmax && argmax <= column_of(pairs, e + kLanes<double> - 1);
    if (has_favourite || less_equal(r, Doubles{}) != kAllLanes<double>) {
      for (Index lane = 0; lane < kLanes<double>; ++lane) update_one(e + lane);
    } else {
      store(pairs.r + e, r);
    }
  }
  for (; e < pairs.count; ++e) update_one(e);
}

}  // namespace

constinit const MessageKernels MessageKernels::LOWDIM_ISA = {simd::update_availabilities,
                                                             simd::update_responsibilities};

}  // namespace lowdim::simd
