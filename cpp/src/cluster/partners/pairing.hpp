#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/memory/allocation.hpp"

namespace lowdim::detail {

// The weight of a point that takes no part.
inline constexpr double kAbsent = INFINITY;

// Orders costs, which are not negative, without their last 20 bits. Costs that differ only by
// rounding then tie, and unlike with a tolerance, the order stays transitive.
inline std::uint64_t coarse_key(double cost) {
  return (std::bit_cast<std::uint64_t>(cost + 0.0) + (1 << 19)) >> 20;
}

struct Partner {
  double cost = INFINITY;
  Index point = -1;
};

enum class PairCost {
  reachability,  // The largest of the distance and the two weights.
  ward           // The reduced distance times the harmonic mean of the weights.
};

// One round of Boruvka's or Ward's method. Each point that asks gets its cheapest partner in
// another group, unless a fellow has a cheaper one. The lowest rank wins a tie, and no search skips
// a tie, so each group's cheapest pair does not depend on the order of the offers.
class Pairing {
 public:
  Pairing(Index n, PairCost kind, bool coarse_ties)
      : groups(index_range(n)),
        ranks(groups),
        weights(n),
        asks(n),
        partners(large_vector<Partner>(n)),
        kind_(kind),
        coarse_ties_(coarse_ties),
        bounds_(n) {}

  std::vector<Index> groups;
  std::vector<Index> ranks;
  std::vector<double> weights;
  std::vector<std::uint8_t> asks;
  std::vector<Partner> partners;  // One that is set before a search stays until it is beaten.
  // If set, these turn a reduced distance into the units of a reachability, and back.
  std::function<double(double)> to_cost, to_reduced;

  std::uint64_t key(double cost) const {
    return coarse_ties_ ? coarse_key(cost) : std::bit_cast<std::uint64_t>(cost + 0.0);
  }

  // A group wants no pair that costs more.
  double bound(Index group) const { return bounds_[group].load(std::memory_order_relaxed); }
  void set_bound(Index group, double cost = DBL_MAX) {
    bounds_[group].store(cost, std::memory_order_relaxed);
  }
  void tighten(Index group, double cost) {
    const double wanted = cost * kRoomForTies;
    double held = bound(group);
    while (wanted < held &&
           !bounds_[group].compare_exchange_weak(held, wanted, std::memory_order_relaxed)) {
    }
  }

  // Whether a point of this weight can be in a pair that costs at most `most`.
  bool may_weigh(double weight, double most) const {
    return weight <= (kind_ == PairCost::ward ? DBL_MAX : most);
  }

  // The reduced distance beyond which the query wants no point of this weight or more; negative if
  // it wants none at all.
  double reach(Index query, double weight) const {
    const double most = bound(groups[query]);
    if (!may_weigh(weight, most)) return -1;
    if (kind_ == PairCost::ward) return most * (0.5 / weights[query] + 0.5 / weight);
    return to_reduced ? to_reduced(most) : most;
  }

  double level(double reduced) const { return to_cost ? to_cost(reduced) : reduced; }

  double cost(Index a, Index b, double reduced) const {
    if (kind_ == PairCost::reachability) return std::max({level(reduced), weights[a], weights[b]});
    return ward_cost(weights[a], weights[b], reduced);
  }

  static double ward_cost(double size, double other_size, double squared) {
    return squared * (2 * (size * other_size) / (size + other_size));
  }

  // Only one thread at a time may offer to a query.
  void offer(Index query, Index point, double reduced) {
    const Index group = groups[query];
    if (groups[point] == group) return;
    const double price = cost(query, point, reduced);
    if (!(price <= bound(group))) return;
    Partner& held = partners[query];
    const std::uint64_t offered = key(price), standing = key(held.cost);
    if (offered > standing) return;
    if (offered == standing && held.point >= 0 && ranks[point] >= ranks[held.point]) return;
    held = {price, point};
    tighten(group, price);
  }

 private:
  // Four steps of a coarse key.
  static constexpr double kRoomForTies = 1 + 0x1p-30;

  PairCost kind_;
  bool coarse_ties_;
  std::vector<std::atomic<double>> bounds_;
};

// What lets a search skip some points at once.
struct PointSummary {
  static constexpr Index kMixed = -1;

  Index group = kMixed;
  double least_weight = kAbsent;

  void add(const PointSummary& other) {
    if (other.least_weight == kAbsent) return;
    group = least_weight == kAbsent || group == other.group ? other.group : kMixed;
    least_weight = std::min(least_weight, other.least_weight);
  }
};

}  // namespace lowdim::detail
