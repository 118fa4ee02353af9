#include "quality/ranked_pairs.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

constexpr Index kPairChunk = 16384;

// A merge sort in pieces, which is parallel and can be cancelled.
void sort_by_dissimilarity(std::vector<RankedPairs::Given>& items, const Context& context) {
  const Index size = std::ssize(items);
  const auto at = [&](Index i) { return items.begin() + i; };
  const auto less = [](const auto& a, const auto& b) { return a.dissimilarity < b.dissimilarity; };
  parallel_for(context, {size, kPairChunk},
               [&](Chunk piece) { std::sort(at(piece.begin), at(piece.end), less); });
  for (Index half = kPairChunk; half < size; half *= 2) {
    parallel_for(context, {size, 2 * half}, [&](Chunk run) {
      std::inplace_merge(at(run.begin), at(std::min(run.end, run.begin + half)), at(run.end), less);
    });
  }
}

// Calls work(dims), with a constant for the usual maps.
template <class Work>
void with_known_width(Index dims, Work work) {
  if (dims == 2) return work(std::integral_constant<Index, 2>());
  if (dims == 3) return work(std::integral_constant<Index, 3>());
  work(dims);
}

auto values_in(std::vector<double>& values, Index begin, Index end) {
  return Eigen::ArrayXd::Map(values.data() + begin, end - begin);
}

}  // namespace

void require_room_for_ranks(double pairs, int fits, std::string_view remedy) {
  require_memory((40.0 + 32 * fits) * pairs, "The order of the dissimilarities", remedy);
}

template <Real T>
RankedPairs RankedPairs::of(std::vector<Given> given, const Context& context) {
  sort_by_dissimilarity(given, context);
  // Only the order counts here, so rounding must not part equal dissimilarities. The share is
  // small, as millions of different ones lie close together.
  constexpr double kShare = std::same_as<T, float> ? 5e-7 : 1e-13;
  RankedPairs ranked;
  ranked.pairs.reserve(given.size());
  for (const auto& [dissimilarity, pair] : given) {
    if (ranked.pairs.empty() || !are_tied(dissimilarity, ranked.levels.back(), kShare)) {
      ranked.levels.push_back(dissimilarity);
      ranked.starts.push_back(std::ssize(ranked.pairs));
    }
    ranked.pairs.push_back(pair);
  }
  ranked.starts.push_back(std::ssize(given));
  return ranked;
}

template <Real T>
RankedPairs RankedPairs::of(MatrixView<T> dissimilarities, const Matrix<double>& weights,
                            const Context& context) {
  const Index n = dissimilarities.rows();
  std::vector<Given> given;
  given.reserve(n * (n - 1) / 2);
  for (std::int32_t i = 0; i < n; ++i) {
    for (std::int32_t j = 0; j < i; ++j) {
      if (weights.size() == 0 || weights(i, j) > 0)
        given.push_back({dissimilarities(i, j), {i, j}});
    }
    check_cancelled(context);
  }
  return of<T>(std::move(given), context);
}

void MonotoneFit::update(MatrixView<double> points, const Context& context) {
  values_.resize(ranked_.pairs.size());
  parallel_for(context, {std::ssize(values_), kPairChunk}, [&](Chunk chunk) {
    with_known_width(points.cols(), [&](auto dims) {
      for (Index p = chunk.begin; p < chunk.end; ++p) {
        const double* a = points.data() + ranked_.pairs[p].i * dims;
        const double* b = points.data() + ranked_.pairs[p].j * dims;
        double squared = 0;
        for (Index c = 0; c < dims; ++c) squared += (a[c] - b[c]) * (a[c] - b[c]);
        values_[p] = squared;
      }
    });
    auto distances = values_in(values_, chunk.begin, chunk.end);
    distances = distances.sqrt();
  });
  runs_ = regression_.fit(values_);
  misfit_ = squares_ = 0;
  for (const auto& [begin, end, low, high] : runs_) {
    const auto distances = values_in(values_, begin, end);
    misfit_ += (distances - distances.max(low).min(high)).square().sum();
    squares_ += distances.square().sum();
  }
}

// The targets are optimal, so to first order they do not move with the points.
Matrix<double> MonotoneFit::gradient(MatrixView<double> points) {
  Matrix<double> slopes = Matrix<double>::Zero(points.rows(), points.cols());
  if (squares_ == 0) return slopes;
  for (const auto& [begin, end, low, high] : runs_) {
    auto distances = values_in(values_, begin, end);
    // A pair that coincides has no direction, whatever its factor.
    distances = 1 - squared_stress() - distances.max(low).min(high) / distances.max(1e-150);
  }
  with_known_width(points.cols(), [&](auto dims) {
    const double* __restrict places = points.data();
    double* __restrict out = slopes.data();
    for (Index p = 0; p < std::ssize(values_); ++p) {
      const Index a = ranked_.pairs[p].i * dims, b = ranked_.pairs[p].j * dims;
      const double factor = values_[p];
      for (Index c = 0; c < dims; ++c) out[a + c] += factor * (places[a + c] - places[b + c]);
      for (Index c = 0; c < dims; ++c) out[b + c] -= factor * (places[a + c] - places[b + c]);
    }
  });
  return slopes * (2 / squares_);
}

std::span<double> MonotoneFit::targets() {
  for (const auto& [begin, end, low, high] : runs_) {
    auto distances = values_in(values_, begin, end);
    distances = distances.max(low).min(high);
  }
  return values_;
}

Matrix<double> MonotoneFit::curve() const {
  // Enough knots for a curve that is read by linear interpolation, as a rule of thumb.
  const Index levels = std::ssize(ranked_.levels), count = std::min<Index>(levels, 1024);
  Matrix<double> knots(count, 2);
  for (Index knot = 0; knot < count; ++knot) {
    // The knots crowd toward the smallest dissimilarities, which place a point most finely.
    const double share =
        static_cast<double>(knot) / static_cast<double>(std::max<Index>(1, count - 1));
    const Index level = knot + std::llround(share * share * static_cast<double>(levels - count));
    double sum = 0, total = 0;
    for (Index p = ranked_.starts[level]; p < ranked_.starts[level + 1]; ++p) {
      const double weight = weights_.empty() ? 1 : weights_[p];
      sum += weight * values_[p];
      total += weight;
    }
    knots.row(knot) << ranked_.levels[level], sum / total;
  }
  return knots;
}

#define INSTANTIATE(T)                                                         \
  template RankedPairs RankedPairs::of<T>(std::vector<Given>, const Context&); \
  template RankedPairs RankedPairs::of(MatrixView<T>, const Matrix<double>&, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
