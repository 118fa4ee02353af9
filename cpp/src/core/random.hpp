#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <random>
#include <set>
#include <vector>

#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// The standard's distributions differ between libraries; these draws are the same everywhere.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  Index below(Index limit) { return static_cast<Index>(engine_() % limit); }

  // In [0, 1).
  double uniform() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }

  // Standard normal, by the Box-Muller transform.
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

  void shuffle(std::vector<Index>& order) {
    for (Index i = std::ssize(order) - 1; i > 0; --i) std::swap(order[i], order[below(i + 1)]);
  }

  std::vector<Index> permutation(Index size) {
    std::vector<Index> order(size);
    std::iota(order.begin(), order.end(), 0);
    shuffle(order);
    return order;
  }

  // Uniform in [-1, 1).
  Matrix<double> matrix(Index rows, Index cols) {
    Matrix<double> values(rows, cols);
    for (Index i = 0; i < values.size(); ++i) values.data()[i] = 2 * uniform() - 1;
    return values;
  }

  // The same with 16 bits each, at a quarter of the cost, for where an iteration starts.
  Matrix<double> coarse_matrix(Index rows, Index cols) {
    Matrix<double> values(rows, cols);
    std::uint64_t bits = 0;
    for (Index i = 0; i < values.size(); ++i, bits >>= 16) {
      if (i % 4 == 0) bits = engine_();
      values.data()[i] = (static_cast<std::int16_t>(bits) + 0.5) * 0x1p-15;
    }
    return values;
  }

  // `count` different numbers below `limit`, ascending (Floyd's algorithm).
  std::vector<Index> subset(Index limit, Index count) {
    std::set<Index> chosen;
    for (Index last = limit - count; last < limit; ++last) {
      if (!chosen.insert(below(last + 1)).second) chosen.insert(last);
    }
    return {chosen.begin(), chosen.end()};
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace lowdim::detail
