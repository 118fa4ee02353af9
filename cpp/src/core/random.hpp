#pragma once

#include <cstdint>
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

  // Uniform in [-1, 1).
  Matrix<double> matrix(Index rows, Index cols) {
    Matrix<double> values(rows, cols);
    for (Index i = 0; i < values.size(); ++i) values.data()[i] = 2 * uniform() - 1;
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
