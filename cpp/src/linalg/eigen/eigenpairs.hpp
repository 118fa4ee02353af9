#pragma once

#include "linalg/dense/decompositions.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim::detail {

// What the operator is decides how its products round, and so how its pairs are found and checked.
enum class OperatorKind {
  plain,
  dense,    // A block of vectors costs no more than one.
  gram,     // A'A: once the large pairs are deflated, the small ones come out accurately.
  inverse,  // Likewise, and by magnitude. The caller checks the pairs against the matrix itself.
};

// Up to this many pairs of an inverse are sought by blocks. With three spare vectors they make a
// block of 32; a wider one would need too large a basis.
inline constexpr Index kMostInBlocks = 29;

// No check asks for a smaller residual, relative to the norm. It lies a thousand times above what a
// good run reaches, so that rounding fails no right answer.
inline constexpr double kLeastResidual = 1e-11;

// Pairs that come from an inverse or from A'A bring its rounding with them. Against the matrix
// itself, they may exceed `residual_bound` by this factor.
inline constexpr double kTransformSlack = 100;

struct EigenProblem {
  LinearOperator op;
  OperatorKind kind = OperatorKind::plain;
  // The norm that rounding is relative to, where that exceeds the operator's own: the norm before
  // centring, or for an inverse the norm of the matrix.
  double assumed_norm = 0;
  // Orthonormal eigenvectors to stay clear of. They deflate to zero, so the wanted values must be
  // positive.
  Matrix<double> excluded = {};
};

// The k largest pairs of a symmetric operator, repeated eigenvalues included, each checked by its
// residual: the one eigensolver behind every method. The options must be resolved.
Spectrum largest_eigenpairs(const EigenProblem& problem, Index k, const EigenOptions& options,
                            const Context& context);

// The same for a symmetric matrix that is small enough to have been formed, to the precision of
// double. The automatic choice is LAPACK.
Spectrum largest_eigenpairs(Matrix<double> a, Index k, EigenMethod method, const Context& context);

// The same for a formed A'A. Where k is small beside its size, the automatic choice is block
// Lanczos, to this tolerance.
Spectrum largest_gram_eigenpairs(Matrix<double> a, Index k, EigenMethod method, double tolerance,
                                 const Context& context);

// How many pairs from Spectra have passed their check in this process. Tests tell the route by it.
Index pairs_found_by_spectra();

bool prefers_dense_solver(Index n, Index k, EigenMethod method);
bool may_fall_back_to_dense(Index n, EigenMethod method);

// The largest eigenvalue to about a hundredth of the norm, from below.
struct SpectrumEdge {
  double value;
  double norm;
};
SpectrumEdge estimate_edge(const LinearOperator& op, const Context& context);

// A lower estimate, from `steps` of the power method, that is rarely under a third of the truth.
double estimate_norm(const LinearOperator::Product& apply, Index size, int steps = 8);

// Checks the options, and replaces a tolerance of 0 by the one that suits T.
template <Real T>
EigenOptions resolve_options(EigenOptions options);

// The largest residual, relative to the norm, that a verified pair may have.
double residual_bound(const LinearOperator& op, const EigenOptions& options);

}  // namespace lowdim::detail
