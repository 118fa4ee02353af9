#include "selection/wrappers/knn_losses.simd.hpp"

#include "simd/vector.hpp"

namespace lowdim::simd::subsets {
namespace {

constexpr Index kWidth = kLanes<double>;
using Places = Vec<Index>;

Doubles test_values(const Column& column, Index first) {
  Doubles values = {};
  LOWDIM_UNROLL for (Index lane = 0; lane < kWidth; ++lane) {
    values[lane] = column.values[column.test[first + lane]];
  }
  return values;
}

void add_column(const double* tile, const Column& column, double* sum) {
  const auto [values, train, n_train, test, weight] = column;
  for (Index first = 0; first < kPacket; first += kWidth) {
    const Doubles own = test_values(column, first);
    for (Index t = 0; t < n_train; ++t) {
      const Doubles gap = own - values[train[t]];
      store(sum + t * kPacket + first, load(tile + t * kPacket + first) + weight * (gap * gap));
    }
  }
}

// Calls insert(distances, raised, place) for each row that beats worst() in some lane. A row must
// win with its distance raised, so that the order of a sum's terms decides no tie.
template <class Worst, class Insert>
[[gnu::always_inline]] inline void scan_rows(const double* tile, const Column& column, Index first,
                                             Worst worst, Insert insert) {
  const auto [values, train, n_train, test, weight] = column;
  const Doubles own = test_values(column, first);
  for (Index t = 0; t < n_train; ++t) {
    const Doubles gap = own - values[train[t]];
    const Doubles distance = load(tile + t * kPacket + first) + weight * (gap * gap);
    // By 64 units in the last place.
    const Doubles raised = distance * (1 + 0x1p-46);
    if (less_equal(worst(), raised) != kAllLanes<double>) insert(distance, raised, Places{} + t);
  }
}

template <Index K>
void nearest_in_registers(const double* tile, const Column& column, Index first, Index* places) {
  Doubles held[K];
  Places where[K] = {};
  LOWDIM_UNROLL for (Doubles& distance : held) distance = broadcast(kInfinity);
  scan_rows(
      tile, column, first, [&] { return held[K - 1]; },
      [&](Doubles distance, Doubles raised, Places place) {
        LOWDIM_UNROLL for (Index m = K - 1; m >= 0; --m) {
          where[m] = raised < held[m] ? place : where[m];
          held[m] = raised < held[m] ? distance : held[m];
          if (m == 0) break;
          where[m] = raised < held[m - 1] ? where[m - 1] : where[m];
          held[m] = raised < held[m - 1] ? held[m - 1] : held[m];
        }
      });
  LOWDIM_UNROLL for (Index m = 0; m < K; ++m) store(places + m * kPacket + first, where[m]);
}

void nearest_in_memory(const double* tile, const Column& column, Index first, Index k, double* held,
                       Index* where) {
  for (Index m = 0; m < k; ++m) store(held + m * kPacket, broadcast(kInfinity));
  scan_rows(
      tile, column, first, [&] { return load(held + (k - 1) * kPacket); },
      [&](Doubles distance, Doubles raised, Places place) {
        for (Index at = (k - 1) * kPacket; at >= 0; at -= kPacket) {
          const Doubles here = load(held + at),
                        before = at > 0 ? load(held + at - kPacket) : Doubles{};
          const Places earlier = load(where + (at > 0 ? at - kPacket : 0));
          store(where + at, raised < before ? earlier : raised < here ? place : load(where + at));
          store(held + at, raised < before ? before : raised < here ? distance : here);
          if (less_equal(before, raised) == kAllLanes<double>) break;
        }
      });
}

void find_nearest(const double* tile, const Column& column, Index k, double* distances,
                  Index* places) {
  for (Index first = 0; first < kPacket; first += kWidth) {
    if (k == 1) {
      nearest_in_registers<1>(tile, column, first, places);
    } else if (k <= 3) {
      nearest_in_registers<3>(tile, column, first, places);
    } else if (k <= 5) {
      nearest_in_registers<5>(tile, column, first, places);
    } else {
      nearest_in_memory(tile, column, first, k, distances + first, places + first);
    }
  }
}

}  // namespace

constinit const Kernels Kernels::LOWDIM_ISA = {subsets::add_column, subsets::find_nearest};

}  // namespace lowdim::simd::subsets
