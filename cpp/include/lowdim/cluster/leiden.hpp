#pragma once

#include <cstdint>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/graph/neighbor_search.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim {

/// What `leiden` maximises.
enum class LeidenObjective {
  modularity,  ///< As `modularity` computes it.
  /// The constant Potts model: the sum of W(i, j) - resolution over the ordered pairs of different
  /// vertices within a community, plus the loops. The resolution is in the units of W.
  cpm
};

enum class LeidenAffinity {
  /// The graph is that of `umap` on the rows, whose weights are at most 1.
  nearest_neighbors,
  /// The input is the graph, dense or sparse: symmetric, and not negative. The row of a new point
  /// holds its affinities to the fitted points.
  precomputed
};

struct LeidenOptions {
  double resolution = 1;   ///< At least 0; higher gives more and smaller communities.
  Index n_neighbors = 15;  ///< At least 2, as it counts the row itself.
  Metric metric = {};
  LeidenAffinity affinity = LeidenAffinity::nearest_neighbors;
  NeighborSearch neighbors = NeighborSearch::automatic;
  LeidenObjective objective = LeidenObjective::modularity;
  /// Each starts from the result of the last. -1 goes on until one changes nothing.
  Index n_iterations = 2;
  std::vector<Index> initial_labels = {};  ///< Any numbers; empty starts with each row alone.
  std::uint64_t seed = 0;                  ///< Draws the order in which the vertices are visited.
};

template <Real T>
struct LeidenState {
  Index n_neighbors = 0;
  NeighborIndex<T> index = {};  ///< Empty for precomputed affinities.
};

template <Real T>
struct LeidenModel {
  std::vector<Index> labels;  ///< Numbered by falling size.
  /// At the resolution of the fit, or at 1 for the constant Potts model; 0 if there are no edges.
  double modularity = 0;
  double quality = 0;  ///< The value of the objective.
  Index n_iterations = 0;
  Samples<T> graph = {};  ///< Sparse, with an owner; empty if it was precomputed.
  LeidenState<T> detail = {};
};

/// The communities of a graph, by the Leiden algorithm (Traag, Waltman and van Eck, 2019). Each is
/// connected, and equal rows share one. Cost: the search for neighbours, and about O(edges) time
/// and memory for each iteration. Warns if nearly all rows are in one community, or most are alone.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API LeidenModel<T> leiden(const Samples<T>& x, const LeidenOptions& options = {},
                                 const Context& context = {});
LOWDIM_ANY_INPUT(leiden)

/// The community that has most weight among each row's neighbours. A copy of a fitted row gets its
/// label, and a row of precomputed affinities that are all zero gets -1.
template <class T>
LOWDIM_API std::vector<Index> predict(const LeidenModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

LOWDIM_DESCRIBED(LeidenOptions)
LOWDIM_SAVED_FOR_REALS(LeidenModel)

}  // namespace lowdim
