#pragma once

#include <functional>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"
#include "lowdim/optimize/semidefinite.hpp"

// The semidefinite solver: maximises trace(C K) over the Gram matrices K = Y Y' of points whose
// squared distances obey linear constraints.
namespace lowdim::detail {

struct Link {
  Index from;
  Index to;
  auto operator<=>(const Link&) const = default;
};

// With q the squared distance along a link, each constraint has a residual: scale q - target for
// an edge, and scale (q - q') for a pair of twins, which must be equally long.
struct DistanceProgram {
  Index points = 0;
  // The edges, which connect the points, and then the two links of each pair of twins.
  std::vector<Link> links = {};
  Vector<double> scales = {};   // For the edges, and then the twins.
  Vector<double> targets = {};  // For the edges.
  EdgeRule rule = EdgeRule::inequality;
  double stiffness = 0;  // Of elastic edges.
  // C Y, for a positive semidefinite C whose rows sum to zero.
  std::function<Matrix<double>(const Matrix<double>&)> spread = {};
  // If not empty, orthonormal centred columns within whose span those of Y must lie.
  Matrix<double> basis = {};

  Index edges() const { return targets.size(); }
  Index constraints() const { return scales.size(); }

  // Calls visit(constraint, link's number, its coefficient) for each link.
  template <class Visit>
  void for_each_term(Visit visit) const {
    const Index count = edges();
    for (Index c = 0; c < count; ++c) visit(c, c, scales(c));
    for (Index c = count; c < constraints(); ++c) {
      visit(c, 2 * c - count, scales(c));
      visit(c, 2 * c - count + 1, -scales(c));
    }
  }
};

enum class ProgramOutcome {
  solved,
  out_of_steps,
  infeasible,  // Proven by the multipliers.
  collapsed    // The constraints hold only if all points coincide.
};

struct ProgramSolution {
  Matrix<double> points;  // Centred, in as many columns as the solution needs.
  SemidefiniteReport report;
  ProgramOutcome outcome = ProgramOutcome::out_of_steps;
};

// Works on Y, with few columns (Burer and Monteiro, 2003), by an augmented Lagrangian. `start`
// should be near the lengths of the edges; a step costs O(links) for each column.
ProgramSolution solve_program(const DistanceProgram& program, const Matrix<double>& start,
                              const SemidefiniteOptions& options, const Context& context);

}  // namespace lowdim::detail
