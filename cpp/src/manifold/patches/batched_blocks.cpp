// The blocks of LTSA and Hessian eigenmaps for data of up to four columns. One patch is too small
// to fill a vector, so eight are made at a time, one in each lane. A degenerate patch would need
// branches of its own, so it drops out to the general code in patch_blocks.cpp.

#include "manifold/patches/batched_blocks.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "manifold/patches/tangents.simd.hpp"

namespace lowdim::detail {

template <Real T>
std::vector<bool> write_regular_blocks(MatrixView<T> x, std::span<const Index> rows,
                                       const Patches& patches, Chunk chunk,
                                       const LleOptions& options, double* blocks) {
  using simd::kBlock;
  using simd::kMostBatchPoints;
  const Index width = x.cols(), dims = options.n_components;
  const bool hessian = options.method == LleMethod::hessian;
  std::vector<bool> written(chunk.end - chunk.begin);
  if (width > simd::kMostBatchAxes) return written;
  const Buffer<double> offsets(kMostBatchPoints * width * kBlock),
      entries(kMostBatchPoints * kMostBatchPoints * kBlock);
  const auto size_of = [&](Index patch) { return std::ssize(members_of(patches, patch)); };
  for (Index first = chunk.begin; first < chunk.end;) {
    const Index size = size_of(first);
    Index count = 1;
    while (count < kBlock && first + count < chunk.end && size_of(first + count) == size) ++count;
    unsigned regular = 0;
    if (count > 2 && size <= kMostBatchPoints &&
        size > (hessian ? dims * (dims + 3) / 2 : dims + 1)) {
      for (Index lane = 0; lane < kBlock; ++lane) {
        const std::span<const Index> members =
            members_of(patches, first + std::min(lane, count - 1));
        const T* origin = x.row(rows[members[0]]);
        double* out = &offsets[lane];
        if (lane < count) fetch_ahead(blocks + lane * size * size, size * size);
        for (const Index member : members) {
          const T* row = x.row(rows[member]);
          for (Index j = 0; j < width; ++j, out += kBlock) *out = double{row[j]} - origin[j];
        }
      }
      // Stricter than the general code's test, which so decides all the doubtful patches.
      const double least_share = 2 * std::pow(std::max(options.hessian_tol, 1e-6), 2);
      regular = simd::active<simd::TangentKernels>().tangent_blocks(
          {offsets.data(), size, width, dims, hessian, least_share, entries.data()});
    }
    for (Index lane = 0; lane < count; ++lane, ++first, blocks += size * size) {
      if ((regular >> lane & 1) == 0) continue;
      written[first - chunk.begin] = true;
      for (Index at = 0; at < size * size; ++at) blocks[at] = entries[at * kBlock + lane];
    }
  }
  return written;
}

LOWDIM_INSTANTIATE(write_regular_blocks);

}  // namespace lowdim::detail
