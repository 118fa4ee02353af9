#include <algorithm>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "manifold/in_blocks.hpp"
#include "manifold/lle/lle_weights.hpp"

namespace lowdim::detail {
namespace {

// The task's rows are some points and their neighbours. The reply is empty if a patch has no
// weights.
template <Real T>
Parcel weights_of_patches(const BlockJob<T>& job) {
  std::vector<Index> points, offsets, neighbors;
  unpack(job.own, points, offsets, neighbors);
  try {
    return pack(reconstruction_weights(job.rows, select_rows(job.rows, points), offsets, neighbors,
                                       {}, /*precomputed=*/false, unpacked<double>(job.shared),
                                       job.context));
  } catch (const InvalidArgument&) {
    return pack(std::vector<double>());
  }
}

// The vertices are numbered so that neighbours lie together, so a run of them needs few other rows.
template <Real T>
BlockTask patches_of_run(const Csr<T>& graph, std::span<const Index> rows, Index begin, Index end) {
  std::vector<Index> points(rows.begin() + begin, rows.begin() + end), offsets, neighbors;
  for (Index i = begin; i <= end; ++i) offsets.push_back(graph.offsets[i] - graph.offsets[begin]);
  for (Index e = graph.offsets[begin]; e < graph.offsets[end]; ++e) {
    neighbors.push_back(rows[graph.indices[e]]);
  }
  BlockTask task{.rows = points};
  task.rows.insert(task.rows.end(), neighbors.begin(), neighbors.end());
  std::ranges::sort(task.rows);
  task.rows.erase(std::unique(task.rows.begin(), task.rows.end()), task.rows.end());
  for (std::vector<Index>* numbers : {&points, &neighbors}) {
    for (Index& row : *numbers) row = std::ranges::lower_bound(task.rows, row) - task.rows.begin();
  }
  task.own = pack(points, offsets, neighbors);
  return task;
}

}  // namespace

template <Real T>
std::vector<double> weights_on_workers(const Blocks<T>& x, const Csr<T>& graph,
                                       std::span<const Index> rows, double reg) {
  const Index n = graph.rows, run = ceil_div(n, std::max(x.count(), x.workers()));
  std::vector<BlockTask> tasks;
  for (Index first = 0; first < n; first += run) {
    tasks.push_back(patches_of_run(graph, rows, first, std::min(n, first + run)));
  }
  std::vector<double> weights;
  for (const Parcel& reply : x.run("lle_weights", pack(reg), tasks, /*merged=*/false)) {
    std::ranges::copy(unpacked<std::vector<double>>(reply), std::back_inserter(weights));
  }
  if (weights.size() != graph.indices.size()) weights.clear();
  return weights;
}

template <Real T>
std::vector<BlockPass<T>> manifold_passes() {
  return {{"lle_weights", weights_of_patches<T>}};
}

#define INSTANTIATE(T)                                                             \
  template std::vector<double> weights_on_workers(const Blocks<T>&, const Csr<T>&, \
                                                  std::span<const Index>, double); \
  template std::vector<BlockPass<T>> manifold_passes<T>();
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
