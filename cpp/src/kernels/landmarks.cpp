// Draws the landmarks of a kernel method.
//
// Uniform draws can miss a small group that lies apart. The other two ways draw each row in
// proportion to what the landmarks so far leave unexplained of it: its squared distance to the
// nearest one in feature space, as in k-means++, or its residual in a randomly pivoted Cholesky
// factorisation. Each such draw needs a column of the kernel, so large inputs draw from a pool.

#include "kernels/landmarks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"
#include "kernels/kernel_rows.hpp"
#include "kernels/pivoted_cholesky.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

using KernelColumn = std::function<void(Index, double*)>;

// In proportion to the weights; evenly among those not yet taken if no weight is left.
Index draw_by_weight(const Vector<double>& weights, const std::vector<bool>& taken,
                     Random& random) {
  const bool exhausted = !(weights.sum() > 0);
  std::vector<double> sums(weights.size());
  double total = 0;
  for (Index i = 0; i < weights.size(); ++i) {
    sums[i] = total += exhausted ? static_cast<double>(!taken[i]) : weights(i);
  }
  return std::ranges::lower_bound(sums, (1 - random.uniform()) * total) - sums.begin();
}

// Draws by what the landmarks so far leave unexplained of each point.
std::vector<Index> draw_adaptively(const Vector<double>& diagonal, const KernelColumn& column_of,
                                   Index count, Sampling sampling, double rounding, Random& random,
                                   const Context& context) {
  const Index n = diagonal.size();
  const bool pivoted = sampling == Sampling::pivoted;
  Matrix<double> factor =
      allocate_matrix<double>(pivoted ? count : 0, n, "Choosing the landmarks by pivoting",
                              "Use fewer landmarks, or sampling='uniform'.");
  Vector<double> left = pivoted ? Vector<double>(diagonal.cwiseMax(0)) : Vector<double>::Zero(n);
  Vector<double> column(n);
  std::vector<bool> taken(n);
  std::vector<Index> drawn;
  for (Index step = 0; step < count; ++step) {
    const Index pick = drawn.emplace_back(draw_by_weight(left, taken, random));
    taken[pick] = true;
    if (left(pick) == 0 && (pivoted || step > 0)) continue;
    column_of(pick, pivoted ? &factor(step, 0) : column.data());
    if (pivoted) {
      pivoted_cholesky_step(factor, step, pick, left, context);
    } else {
      column = diagonal.array() + diagonal(pick) - 2 * column.array();
      left = step > 0 ? Vector<double>(column.cwiseMin(left)) : column;
      left(pick) = 0;
      check_cancelled(context);
    }
    left = (left.array() > rounding * diagonal.array().abs()).select(left, 0);
    if (context.on_progress) context.on_progress("landmarks", step + 1, count);
  }
  return drawn;
}

}  // namespace

template <Real T>
LandmarkSource<T> landmark_source(const Samples<T>& x, const Kernel& kernel) {
  return {x.rows(), stored_entries(x) / x.rows(), kernel.kind == KernelKind::precomputed,
          [x, kernel](std::vector<Index> rows) {
            return kernel_references(x, kernel, std::move(rows));
          },
          x};
}

template <Real T>
std::vector<Index> draw_landmarks(const LandmarkSource<T>& source, Index count, Sampling sampling,
                                  std::uint64_t seed, const Context& context) {
  const Index n = source.rows;
  Random random(seed);
  if (sampling == Sampling::uniform || count == n) return random.subset(n, count);

  // Each draw reads the whole pool, so that is limited to about a second of work.
  const bool precomputed = source.precomputed;
  const Index each = count * (count + 32 + (precomputed ? 0 : source.width));
  // It keeps ten rows to choose from for each landmark, as a rule of thumb.
  const Index size = std::min(n, std::max(10 * count, (Index{1} << 31) / each));
  std::vector<Index> pool = index_range(size);
  if (size < n) pool = random.subset(n, size);

  const KernelReferences<T> references = source.references(pool);
  const KernelRows<T> rows(references, Origin::zero, context);
  const auto given = [&](Index i, Index j) { return entry_at(source.whole, pool[i], pool[j]); };
  Vector<double> diagonal(size);
  // One chunk keeps a function on the calling thread.
  parallel_for(context, {size, references.kernel.function ? size : 1024}, [&](Chunk chunk) {
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      diagonal(i) = precomputed ? given(i, i) : rows.diagonal(i);
    }
  });
  std::vector<T> values(size);
  const auto column_of = [&](Index i, double* column) {
    if (!precomputed) rows.row(i, values.data());
    for (Index j = 0; j < size; ++j) column[j] = precomputed ? given(i, j) : values[j];
  };
  // A residual within 128 roundings of its diagonal entry counts as zero.
  std::vector<Index> landmarks =
      draw_adaptively(diagonal, column_of, count, sampling, 128 * std::numeric_limits<T>::epsilon(),
                      random, context);
  for (Index& landmark : landmarks) landmark = pool[landmark];
  std::ranges::sort(landmarks);
  return landmarks;
}

LOWDIM_INSTANTIATE(landmark_source);
LOWDIM_INSTANTIATE(draw_landmarks);

}  // namespace lowdim::detail
