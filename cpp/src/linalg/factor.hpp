#pragma once

#include <optional>

#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/linalg/linear_operator.hpp"

// Factorisations of symmetric matrices, dense or sparse, as products that own their factors.
namespace lowdim::detail {

// M = L L', where L includes the permutation that reduces fill.
struct Cholesky {
  LinearOperator::Product times_lower;
  LinearOperator::Product times_upper;
  LinearOperator::Product solve_lower;
  LinearOperator::Product solve_upper;
};

// Nothing if m is not positive definite. m must have an owner, here and below.
std::optional<Cholesky> cholesky(const Samples<double>& m, const Context& context);

// The operations that a sparse factor would take, from its symbolic fill.
double cholesky_cost(const Samples<double>& m, const Context& context);

// By LU with pivoting, for indefinite m. Nothing if m is exactly singular.
std::optional<LinearOperator::Product> lu_inverse(const Samples<double>& m, const Context& context);

// alpha a + beta b in double, exactly symmetric and stored like a. An empty b is the identity.
template <Real T>
Samples<double> symmetric_sum(double alpha, const Samples<T>& a, double beta, const Samples<T>& b,
                              const Context& context);

}  // namespace lowdim::detail
