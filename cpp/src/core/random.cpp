#include "core/random.hpp"

#include <set>

#include "core/memory/allocation.hpp"

namespace lowdim::detail {

void Random::shuffle(std::vector<Index>& order) {
  for (Index i = std::ssize(order) - 1; i > 0; --i) std::swap(order[i], order[below(i + 1)]);
}

std::vector<Index> Random::permutation(Index size) {
  std::vector<Index> order = index_range(size);
  shuffle(order);
  return order;
}

Matrix<double> Random::matrix(Index rows, Index cols) {
  Matrix<double> values(rows, cols);
  for (Index i = 0; i < values.size(); ++i) values.data()[i] = 2 * uniform() - 1;
  return values;
}

Matrix<double> Random::coarse_matrix(Index rows, Index cols) {
  Matrix<double> values(rows, cols);
  std::uint64_t bits = 0;
  for (Index i = 0; i < values.size(); ++i, bits >>= 16) {
    if (i % 4 == 0) bits = engine_();
    values.data()[i] = (static_cast<std::int16_t>(bits) + 0.5) * 0x1p-15;
  }
  return values;
}

// Floyd's algorithm.
std::vector<Index> Random::subset(Index limit, Index count) {
  std::set<Index> chosen;
  for (Index last = limit - count; last < limit; ++last) {
    if (!chosen.insert(below(last + 1)).second) chosen.insert(last);
  }
  return {chosen.begin(), chosen.end()};
}

}  // namespace lowdim::detail
