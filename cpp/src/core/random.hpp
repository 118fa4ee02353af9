#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <random>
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

  void shuffle(std::vector<Index>& order);
  std::vector<Index> permutation(Index size);

  // Uniform in [-1, 1).
  Matrix<double> matrix(Index rows, Index cols);

  // The same with 16 bits each, at a quarter of the cost, for where an iteration starts.
  Matrix<double> coarse_matrix(Index rows, Index cols);

  // `count` different numbers below `limit`, ascending.
  std::vector<Index> subset(Index limit, Index count);

 private:
  std::mt19937_64 engine_;
};

}  // namespace lowdim::detail
