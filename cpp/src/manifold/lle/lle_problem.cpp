#include "manifold/lle/lle_problem.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/message.hpp"
#include "graph/closed_groups.hpp"
#include "graph/disjoint_sets.hpp"
#include "graph/renumbering.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/lowest.hpp"
#include "manifold/patches/assembly.hpp"
#include "manifold/patches/batched_blocks.hpp"
#include "manifold/patches/patch_blocks.hpp"

namespace lowdim::detail {

template <Real T>
LleProblem<T>::LleProblem(const NeighborIndex<T>& index, const LleOptions& options,
                          const Context& context, const NeighborSource<T>& neighbors,
                          WeightSource<T> weights)
    : x_(index.samples()),
      options_(options),
      context_(context),
      weights_(std::move(weights)),
      precomputed_(options.metric.kind == MetricKind::precomputed),
      graph_(connected_graph(index, neighborhood_of(options), context, neighbors)),
      rows_(renumber_breadth_first(graph_, context)) {
  if (options.radius) return_along_bridges();
  if (options.method == LleMethod::standard) open_closed_groups();
}

template <Real T>
LleProblem<T>::LleProblem(const Samples<T>& x, Csr<T> graph, const LleOptions& options,
                          const Context& context)
    : x_(x),
      options_(options),
      context_(context),
      precomputed_(options.metric.kind == MetricKind::precomputed),
      graph_(std::move(graph)),
      rows_(renumber_breadth_first(graph_, context)) {
  const ClosedGroups<T> groups = closed_groups<T>(graph_, context_);
  group_count_ = groups.count;
  anchor_ = groups.anchor;
}

// A point that only a bridge leads to has no neighbour yet.
template <Real T>
void LleProblem<T>::return_along_bridges() {
  std::vector<Edge<T>> returns;
  for (Index i = 0; i < graph_.rows; ++i) {
    for (Index e = graph_.offsets[i]; e < graph_.offsets[i + 1]; ++e) {
      const Index j = graph_.indices[e];
      if (neighbors_of(j).empty()) returns.push_back({graph_.values[e], j, i});
    }
  }
  if (!returns.empty()) graph_ = with_edges<T>(graph_, std::move(returns));
}

template <Real T>
bool LleProblem<T>::is_tangential() const {
  return options_.method == LleMethod::hessian || options_.method == LleMethod::ltsa;
}

template <Real T>
std::span<const Index> LleProblem<T>::neighbors_of(Index i) const {
  return {graph_.indices.data() + graph_.offsets[i], graph_.indices.data() + graph_.offsets[i + 1]};
}

template <Real T>
void LleProblem<T>::load(Patch& patch, Index i, std::span<const Index> members,
                         std::vector<Index>& scratch) const {
  scratch.resize(members.size());
  std::ranges::transform(members, scratch.begin(), [&](Index member) { return rows_[member]; });
  patch.load(x_, scratch, x_, rows_[i], precomputed_);
}

// Each closed group could move by itself at no cost, just as a separate component could.
template <Real T>
void LleProblem<T>::open_closed_groups() {
  ClosedGroups<T> groups = closed_groups<T>(graph_, context_);
  anchor_ = groups.anchor;
  if (groups.count == 1) return;
  const std::string fault = message(groups.count,
                                    " groups of points have no neighbour outside their group, so "
                                    "LLE cannot place them relative to each other.");
  const char* option = options_.radius ? "radius" : "n_neighbors";
  if (options_.disconnected == Disconnected::raise) {
    fail<DisconnectedGraph>(fault, " Increase ", option, ", or set disconnected to \"connect\".");
  }
  warn(context_, WarningKind::disconnected_graph, fault,
       " Edges were added to link them. Increase ", option, " to avoid this.");
  graph_ = with_edges<T>(graph_, std::move(groups.exits));
}

template <Real T>
Csr<double> LleProblem<T>::residual_map() const {
  const Index n = graph_.rows, size = std::ssize(graph_.indices) + n;
  const std::vector<double> all = weights();
  Csr<double> map{n, n, std::vector<Index>(n + 1), large_vector<Index>(size),
                  large_vector<double>(size)};
  for (Index i = 0, at = 0; i < n; ++i) {
    map.indices[at] = i;
    map.values[at++] = 1;
    for (Index e = graph_.offsets[i]; e < graph_.offsets[i + 1]; ++e) {
      map.indices[at] = graph_.indices[e];
      map.values[at++] = -all[e];
    }
    map.offsets[i + 1] = at;
  }
  return map;
}

template <Real T>
Spectrum LleProblem<T>::lowest_by_lu(const EigenOptions& solver) const {
  const Index dims = options_.n_components;
  // So few rows leave a Krylov basis no room.
  if (options_.method != LleMethod::standard || solver.method == EigenMethod::dense ||
      6 * dims + 24 >= graph_.rows || group_count_ > 1) {
    return {};
  }
  return lowest_of_square(residual_map(), anchor_, dims, solver, context_);
}

template <Real T>
Matrix<T> LleProblem<T>::embedding(const Matrix<double>& vectors) const {
  Matrix<double> columns(vectors.rows(), vectors.cols());
  for (Index i = 0; i < vectors.cols(); ++i) columns.col(rows_[i]) = vectors.col(i);
  fix_signs<T>(columns);
  return finite_coordinates<T>(columns.transpose());
}

template <Real T>
Patches LleProblem<T>::patches() const {
  const Index n = graph_.rows;
  const bool optional = is_tangential() && !options_.include_self;
  // A point stays out of its own patch only if other patches link it to that one.
  DisjointSets sets(n);
  for (Index i = 0; optional && i < n; ++i) {
    sets.unite_all(neighbors_of(i), neighbors_of(i)[0]);
  }
  const std::vector<Index> labels = sets.labels();
  Patches patches{n};
  patches.members.reserve(graph_.indices.size() + n);
  for (Index i = 0; i < n; ++i) {
    const std::span<const Index> neighbors = neighbors_of(i);
    if (!optional || labels[i] != labels[neighbors[0]]) patches.members.push_back(i);
    patches.members.insert(patches.members.end(), neighbors.begin(), neighbors.end());
    patches.offsets.push_back(std::ssize(patches.members));
  }
  return patches;
}

template <Real T>
double LleProblem<T>::median_residual_share() const {
  const Index n = graph_.rows;
  std::vector<double> shares(n);
  const Index cost = 8 * patch_cost(x_, std::ssize(graph_.indices) / n, precomputed_);
  parallel_for(context_, {n, chunk_for(cost)}, [&](Chunk rows) {
    BlockMaker maker;
    std::vector<Index> scratch;
    for (Index i = rows.begin; i < rows.end; ++i) {
      load(maker.patch, i, neighbors_of(i), scratch);
      shares[i] = maker.residual_share(options_.n_components);
    }
  });
  std::ranges::sort(shares);
  return (shares[n / 2] + shares[(n - 1) / 2]) / 2;
}

template <Real T>
Csr<double> LleProblem<T>::alignment() const {
  const LleMethod method = options_.method;
  const Index dims = options_.n_components;
  const Patches all = patches();
  const std::vector<double> rebuilding = is_tangential() ? std::vector<double>() : weights();
  const double share = method == LleMethod::modified ? median_residual_share() : 0;
  const auto fill = [&](Chunk chunk, double* next) {
    BlockMaker maker;
    std::vector<Index> scratch;
    const std::vector<bool> written =
        is_tangential() && !precomputed_ && !x_.is_sparse()
            ? write_regular_blocks(x_.dense(), rows_, all, chunk, options_, next)
            : std::vector<bool>(chunk.end - chunk.begin);
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      const std::span<const Index> members = members_of(all, i);
      double* block = std::exchange(next, next + members.size() * members.size());
      if (written[i - chunk.begin]) continue;
      if (method != LleMethod::standard) {
        load(maker.patch, i, is_tangential() ? members : neighbors_of(i), scratch);
      }
      switch (method) {
        case LleMethod::standard:
          BlockMaker::reconstruction(&rebuilding[graph_.offsets[i]], std::ssize(members) - 1,
                                     block);
          break;
        case LleMethod::hessian:
          maker.hessian(dims, options_.hessian_tol, block);
          break;
        case LleMethod::ltsa:
          maker.tangent(dims, block);
          break;
        case LleMethod::modified:
          maker.modified(&rebuilding[graph_.offsets[i]], share, options_.modified_tol, block);
      }
    }
  };
  return assemble(all, 2 * patch_cost(x_, std::ssize(all.members) / graph_.rows, precomputed_),
                  fill, context_);
}

template class LleProblem<float>;
template class LleProblem<double>;

}  // namespace lowdim::detail
