#pragma once

#include <optional>

#include "core/rows.hpp"
#include "linalg/sparse/front_tree.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/linalg/linear_operator.hpp"

// Factorisations of dense or sparse matrices, as products that own their factors and refer to the
// context. Each takes simd::kBlock vectors for the price of one.
namespace lowdim::detail {

// The plan for every symmetric matrix whose entries lie within the pattern of m.
FrontTree plan_factor(const Samples<double>& m, const Context& context);

// M = L L', where L includes the permutation that reduces fill.
struct Cholesky {
  LinearOperator::Product times_lower;
  LinearOperator::Product times_upper;
  LinearOperator::Product solve_lower;
  LinearOperator::Product solve_upper;
  LinearOperator::Product solve;
};

// Of m + shift I; nothing if that is not positive definite.
std::optional<Cholesky> cholesky(const Samples<double>& m, double shift, const FrontTree& plan,
                                 const Context& context);

// By LU with pivoting, for a symmetric but indefinite m. Nothing if m is exactly singular.
std::optional<LinearOperator::Product> lu_inverse(const Samples<double>& m, const FrontTree& plan,
                                                  const Context& context);

// alpha a + beta b in double, exactly symmetric and stored like a. An empty b is the identity.
template <Real T>
Samples<double> symmetric_sum(double alpha, const Samples<T>& a, double beta, const Samples<T>& b,
                              const Context& context);

// A sparse matrix that is symmetric to rounding, made exactly so in pattern and value.
template <Real T>
Samples<T> symmetrized(const Samples<T>& a, const Context& context) {
  const Samples<double> exact = symmetric_sum(1, a, 0, {}, context);
  const auto& [rows, cols, offsets, indices, values] = exact.sparse();
  return adopt<T>(Csr<T>{rows,
                         cols,
                         {offsets.begin(), offsets.end()},
                         {indices.begin(), indices.end()},
                         {values.begin(), values.end()}});
}

}  // namespace lowdim::detail
