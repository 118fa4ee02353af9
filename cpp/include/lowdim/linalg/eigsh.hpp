#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/linalg/linear_operator.hpp"

namespace lowdim {

/// An end of the spectrum, in algebraic order.
enum class Which { largest, smallest };

enum class EigenMethod {
  automatic,  ///< Dense where n is small or k is near n; otherwise iterative.
  dense,      ///< O(n^3) time and O(n^2) memory.
  iterative,  ///< Lanczos, for any k up to n - 3.
  spectra     ///< Always Spectra's implicitly restarted Lanczos, for any n and k.
};

/// The settings of the eigensolver, for every method that uses it.
struct EigenOptions {
  EigenMethod method = EigenMethod::automatic;
  /// The residual allowed, relative to the eigenvalue; 0 asks for the precision of the type.
  double tolerance = 0;
  Index max_iterations = 3000;  ///< Restarts of one Lanczos run.
  std::uint64_t seed = 0;       ///< Draws the start, which matters only where eigenvalues repeat.
};

struct EigshOptions {
  Which which = Which::largest;
  /// If set, replaces `which`: finds the eigenvalues nearest to it, by shift and invert.
  std::optional<double> sigma = {};
  EigenOptions solver = {};
};

template <Real T>
struct Eigenpairs {
  Vector<T> values;   ///< The most extreme, or the nearest to sigma, first.
  Matrix<T> vectors;  ///< n x k with V' B V = I. A column's first largest entry is positive.
};

/// k eigenpairs of a symmetric dense or sparse matrix, repeated eigenvalues included. Every pair
/// is checked by its residual. The work is done in double, from a fixed start.
/// Cost: tens to hundreds of products with a, or a factorisation; O(n k) further memory.
/// @throws InvalidArgument if a is not finite and symmetric, or k is not in [1, n].
/// @throws NotConverged rather than return a pair that fails its check.
template <class T>
LOWDIM_API Eigenpairs<T> eigsh(const Samples<T>& a, Index k, const EigshOptions& options = {},
                               const Context& context = {});
LOWDIM_ANY_INPUT_AS(eigsh, Samples<T>, Index, EigshOptions, Context)

/// The same for a v = lambda b v, with b symmetric and positive definite; b is factorised.
template <class T>
LOWDIM_API Eigenpairs<T> eigsh(const Samples<T>& a, const Samples<T>& b, Index k,
                               const EigshOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT_AS(eigsh, Samples<T>, Samples<T>, Index, EigshOptions, Context)

/// The same for an operator, which cannot be factorised and so takes no `sigma`.
template <class T = double>
LOWDIM_API Eigenpairs<T> eigsh(const LinearOperator& a, Index k, const EigshOptions& options = {},
                               const Context& context = {});

template <class T>
LOWDIM_API Eigenpairs<T> eigsh(const LinearOperator& a, const Samples<T>& b, Index k,
                               const EigshOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT_AS(eigsh, LinearOperator, Samples<T>, Index, EigshOptions, Context)

LOWDIM_DESCRIBED(EigenOptions)
LOWDIM_DESCRIBED(EigshOptions)

}  // namespace lowdim
