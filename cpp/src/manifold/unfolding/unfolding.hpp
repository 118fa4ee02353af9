#pragma once

#include <optional>
#include <string_view>

#include "lowdim/core/csr.hpp"
#include "optimize/semidefinite/distance_program.hpp"

// What the semidefinite methods share: from a graph to a program, and from its solution to
// coordinates.
namespace lowdim::detail {

inline constexpr std::string_view kEdgeRuleWords = "elastic equality inequality";

// The ridge of the weights that place new rows. It is LLE's default.
inline constexpr double kPlacingRidge = 1e-3;

inline Index unfolding_neighbors(std::optional<Index> n_neighbors, Index n) {
  return n_neighbors.value_or(std::min<Index>(8, n - 1));
}

void require_unfolding_options(Index n_components, Index n, const SemidefiniteOptions& solver);
void require_stiffness(double stiffness);

struct Unfolded {
  Matrix<double> embedding;  // Of the rows, with conventional signs.
  Vector<double> eigenvalues;
  SemidefiniteReport report;
};

// Rows at no distance from each other become one point, and lengths are in `unit`s.
struct Unfolding {
  // A symmetric, connected graph of the rows. The program starts out maximising their variance.
  Unfolding(CsrView<double> rows, EdgeRule rule, double stiffness);

  // The inverse of a squared length, for relative errors. Those of very short ones would be noise.
  // The floor is for an edge of 1e-4 of the mean length.
  static double relative(double square) { return 1 / std::max(square, 1e-8); }

  // `remedy` is the sentence for constraints that cannot hold. The objective is in squared units.
  template <Real T>
  Unfolded solve(Index n_components, const SemidefiniteOptions& options, std::string_view remedy,
                 const Context& context) const;

  std::vector<Index> point_of_row;
  std::vector<Index> row_of_point;  // The first.
  double unit = 1;
  Csr<double> graph;  // Of the points, with each edge in one direction.
  DistanceProgram program;
};

}  // namespace lowdim::detail
