#pragma once

#include <span>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/csr.hpp"
#include "lowdim/core/matrix.hpp"

// A hierarchy is kept as SciPy's linkage matrix. Its row t is (lower node, higher node, height,
// size), and makes node n + t; the nodes below n are the rows of the data.
namespace lowdim::detail {

inline constexpr Index kHeightColumn = 2, kSizeColumn = 3;

// Joins the clusters that hold two rows.
struct Merge {
  double height;
  Index first;
  Index second;
};

// By rising height. Heights that are equal but for rounding become equal, and keep their order.
void sort_merges(std::vector<Merge>& merges, const Context& context);

// Takes the merges in their order, and skips those within a cluster. They must join all n rows.
Matrix<double> linkage_of(std::span<const Merge> merges, Index n, const Context& context);

// One for each edge of a symmetric graph.
std::vector<Merge> merges_along(const Csr<double>& graph);

// Refuses a matrix that is no tree, as that of an edited model may be.
void require_linkage(const Matrix<double>& linkage);

// For each row, the node that holds it after the first `merges` merges.
std::vector<Index> nodes_after(const Matrix<double>& linkage, Index merges);

// Renumbers labels from 0 in the order of their first appearance. Negative ones stay. Returns the
// old label of each new one.
std::vector<Index> number_by_first_row(std::vector<Index>& labels);

}  // namespace lowdim::detail
