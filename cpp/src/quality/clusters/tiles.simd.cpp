#include "quality/clusters/tiles.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd {
namespace {

constexpr Index kStep = kLanes<double>;

bool to_distances(const ProductRow& given) {
  const ProductRow row = given;
  Doubles least = {};
  const auto convert = [&](Doubles products, Doubles squares) {
    const Doubles size = squares + row.own_square, squared = size - 2 * products;
    Doubles distances = squared;
    if (row.take_root) {
      LOWDIM_UNROLL for (Index lane = 0; lane < kStep; ++lane) {
        distances[lane] = __builtin_sqrt(squared[lane]);
      }
    }
    distances = squared >= row.least_share * size ? distances : broadcast(-1.0);
    least = min(least, distances);
    return distances;
  };
  Index j = 0;
  for (; j + kStep <= row.count; j += kStep)
    store(row.products + j, convert(load(row.products + j), load(row.squares + j)));
  if (const Index lanes = row.count - j; lanes > 0) {
    store_first(row.products + j,
                convert(load_first(row.products + j, lanes), load_first(row.squares + j, lanes)),
                lanes);
  }
  return least_lane(least) < 0;
}

double add_both_ways(const double* values, double* sums, Index count) {
  Doubles totals = {};
  Index j = 0;
  for (; j + kStep <= count; j += kStep) {
    totals += load(values + j);
    store(sums + j, load(sums + j) + load(values + j));
  }
  double total = sum(totals);
  for (; j < count; ++j) {
    total += values[j];
    sums[j] += values[j];
  }
  return total;
}

}  // namespace

constinit const TileKernels TileKernels::LOWDIM_ISA = {simd::to_distances, simd::add_both_ways};

}  // namespace lowdim::simd
