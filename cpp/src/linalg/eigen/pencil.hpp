#pragma once

#include <functional>

#include "linalg/dense/decompositions.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim::detail {

// The problem A v = lambda B v, with its number type and storage erased.
struct Pencil {
  LinearOperator a;
  Samples<double> b = {};  // Empty for the identity.
  // alpha A + beta B as a matrix; empty if A is only an operator.
  std::function<Samples<double>(double alpha, double beta)> sum = {};
  bool sparse = false;
};

// Chooses among the dense solver, Lanczos, and shift and invert, and checks the outcome.
Spectrum solve_pencil(const Pencil& pencil, Index k, const EigshOptions& options,
                      const Context& context);

}  // namespace lowdim::detail
