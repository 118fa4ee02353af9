#pragma once

#include "graph/neighborhood.hpp"
#include "linalg/dense/decompositions.hpp"
#include "lowdim/manifold/alignment.hpp"
#include "lowdim/manifold/lle.hpp"
#include "manifold/lle/lle_weights.hpp"
#include "manifold/patches/patch.hpp"

namespace lowdim::detail {

// The neighbours of each point, joined as the method needs them, and the matrices made from them.
// Those number the points so that neighbours lie together.
template <Real T>
class LleProblem {
 public:
  LleProblem(const NeighborIndex<T>& index, const LleOptions& options, const Context& context,
             const NeighborSource<T>& neighbors = neighbor_edges<T>,
             WeightSource<T> weights = graph_weights<T>);
  // For neighbours that were chosen elsewhere, and are not joined.
  LleProblem(const Samples<T>& x, Csr<T> graph, const LleOptions& options, const Context& context);

  Csr<double> alignment() const;
  // Its lowest pairs after the constant, from a factor of I - W. Empty where that does not serve.
  Spectrum lowest_by_lu(const EigenOptions& solver) const;
  // Eigenvectors as columns, in the order of x and with conventional signs.
  Matrix<T> embedding(const Matrix<double>& vectors) const;
  // Each closed group of the graph gives I - W a null vector.
  Index group_count() const { return group_count_; }
  // The row of x for each number.
  const std::vector<Index>& rows() const { return rows_; }

 private:
  // I - W, each row starting with its diagonal.
  Csr<double> residual_map() const;
  bool is_tangential() const;
  void open_closed_groups();
  void return_along_bridges();
  Patches patches() const;
  std::vector<double> weights() const { return weights_(x_, graph_, rows_, options_, context_); }
  double median_residual_share() const;
  std::span<const Index> neighbors_of(Index i) const;
  void load(Patch& patch, Index i, std::span<const Index> members,
            std::vector<Index>& scratch) const;

  const Samples<T>& x_;
  const LleOptions& options_;
  const Context& context_;
  WeightSource<T> weights_ = graph_weights<T>;
  bool precomputed_;
  Csr<T> graph_;
  std::vector<Index> rows_;
  Index group_count_ = 1;
  Index anchor_ = 0;  // A row of I - W that is a combination of the others.
};

}  // namespace lowdim::detail
