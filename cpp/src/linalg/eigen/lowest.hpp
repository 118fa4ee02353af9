#pragma once

#include <functional>

#include "linalg/dense/decompositions.hpp"
#include "lowdim/linalg/eigsh.hpp"

// The bottom of the spectrum of a positive semidefinite matrix, beyond one known null vector: the
// last step of LLE and of Laplacian eigenmaps. Values ascend, and the options must be resolved.
namespace lowdim::detail {

struct Semidefinite {
  LinearOperator op;
  // The same as a matrix. A dense one is asked for only if the products alone do not converge.
  std::function<Samples<double>()> matrix;
  bool sparse = true;
  Matrix<double> null_vector;  // One row, of unit length.
  double norm = 0;             // An upper bound.
  bool tiny_gaps = false;      // Whether only a factor can resolve them, whatever it costs.
};

Spectrum lowest_eigenpairs(const Semidefinite& problem, Index k, const EigenOptions& options,
                           const Context& context);

// For a sparse m with tiny gaps whose rows sum to zero.
Spectrum lowest_eigenpairs(const Csr<double>& m, Index k, const EigenOptions& options,
                           const Context& context);

// The same for A'A, given a square A whose rows sum to zero and which stores its diagonal. It
// factors A, whose fill is a third of that of A'A and whose condition is the root. Row `anchor`
// must be a combination of the others. Empty if that fails, or A has further null vectors.
Spectrum lowest_of_square(Csr<double> a, Index anchor, Index k, const EigenOptions& options,
                          const Context& context);

// Dense, for an m whose rows sum to zero, with `ridge` times its mean diagonal entry added beyond
// the constant. Empty if m has further null vectors.
Matrix<double> pseudo_inverse(const Csr<double>& m, double ridge, const Context& context);

}  // namespace lowdim::detail
