#pragma once

#include <functional>
#include <vector>

#include "cluster/hierarchy/centroids.hpp"
#include "cluster/hierarchy/merges.hpp"
#include "lowdim/cluster/agglomerative.hpp"
#include "lowdim/core/parallel.hpp"

// The routes to a hierarchy other than the spanning tree. Each lists a child before its parent.
namespace lowdim::detail {

inline constexpr std::string_view kMergeStage = "merges";

// Ward's method in O(n) memory. `firsts` gives each row the first that equals it.
std::vector<Merge> ward_merges(Centroids& centroids, const std::vector<Index>& firsts,
                               const Context& context);

void require_room_for_triangle(Index n);

// Writes the distances between two runs of rows, row by row.
using DistanceTile = std::function<void(Chunk rows, Chunk cols, double* out)>;

// Any linkage but the single one, on the triangle of all distances.
std::vector<Merge> chain_merges(Index n, const DistanceTile& distances, Linkage linkage,
                                const Context& context);

// Merges only along the edges of a symmetric graph, whose values are distances. Ward's method needs
// the centroids, and the others null. The order is final, although heights may fall.
std::vector<Merge> constrained_merges(const Csr<double>& graph, Linkage linkage,
                                      Centroids* centroids, const Context& context);

}  // namespace lowdim::detail
