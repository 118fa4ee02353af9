// What the descriptions of the methods that solve an eigenproblem share.
#pragma once

#include "core/description.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim::detail {

inline constexpr std::string_view kEigenMethodWords = "auto dense iterative spectra";

inline void describe_eigen_limits(EigenOptions& solver, Description& visit) {
  visit("tol", solver.tolerance);
  visit("max_iter", solver.max_iterations);
  visit("solver_seed", solver.seed);
}

}  // namespace lowdim::detail
