#include "optimize/isotonic.hpp"

#include <algorithm>
#include <vector>

#include "lowdim/core/base.hpp"

namespace lowdim::detail {

void isotonic_regression(std::span<double> values, std::span<const double> weights) {
  struct Pool {
    double sum;
    double weight;
    Index begin;
  };
  std::vector<Pool> pools;
  for (Index i = 0; i < std::ssize(values); ++i) {
    Pool pool{weights[i] * values[i], weights[i], i};
    while (!pools.empty() && pools.back().sum / pools.back().weight >= pool.sum / pool.weight) {
      const Pool& last = pools.back();
      pool = {last.sum + pool.sum, last.weight + pool.weight, last.begin};
      pools.pop_back();
    }
    pools.push_back(pool);
  }
  for (Index end = std::ssize(values); !pools.empty(); pools.pop_back()) {
    const Pool& pool = pools.back();
    std::fill(values.begin() + pool.begin, values.begin() + end, pool.sum / pool.weight);
    end = pool.begin;
  }
}

}  // namespace lowdim::detail
