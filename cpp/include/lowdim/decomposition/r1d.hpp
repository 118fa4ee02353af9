#pragma once

#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim {

/// How the rows and columns of a block are decided.
enum class Membership {
  /// Those whose squared cosine with the block exceeds 1 / gamma_bar, after the size penalty.
  objective,
  /// The upper of the two clusters into which the entries of u, and those of v, fall.
  two_clusters
};

struct R1dOptions {
  Index n_components = 2;  ///< Fewer come back if nothing is left of x.
  /// Above 1; larger gives larger, looser blocks. Dense positive data may need 1.05 to 1.2.
  double gamma_bar = 4;
  double eta =
      0.05;  ///< In [0, 1): the share of the first row's score that the size penalty takes.
  Membership membership = Membership::objective;
  double tolerance = 1e-8;     ///< A block is done when its members stay and v moves less.
  Index max_iterations = 100;  ///< For each block.
};

/// Block c has the rows where column c of W is positive, and the columns where row c of H is.
template <Real T>
struct R1dModel {
  Matrix<T> embedding;        ///< W, n x k. The transforms do not need it.
  Matrix<double> components;  ///< H, k x d, with rows of unit length.
  Vector<double> singular_values;
  Vector<double> thresholds;  ///< What a row's score must exceed to join each block.
  double gamma_bar = 4;
  Membership membership = Membership::objective;
  Index n_iterations = 0;  ///< The most that a block took.
};

/// Rank-one downdate (Biggs, Ghodsi and Vavasis, 2008): finds a large block of x that has nearly
/// rank one, erases it, and repeats. A block starts from the longest row; among equally long ones,
/// from the most central, and from up to three more if that gives fewer than ten rows.
/// x is only read, row by row, so it may be mapped from a file.
/// Cost: at most two passes over x for each of 5 to 25 rounds a block. Memory: O(n + d) beside the
/// factors, and a byte for each sparse entry. Warns if a block runs out of rounds, or takes
/// nearly all the rows.
/// @throws InvalidArgument for faulty options, or x that is negative.
template <class T>
LOWDIM_API R1dModel<T> r1d(const Samples<T>& x, const R1dOptions& options = {},
                           const Context& context = {});
LOWDIM_ANY_INPUT(r1d)

/// Puts each row through the blocks' tests in order, erasing as the fit did.
template <class T>
LOWDIM_API Matrix<T> transform(const R1dModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

template <class T>
LOWDIM_API Matrix<T> inverse_transform(const R1dModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> w,
                                       const Context& context = {});

LOWDIM_DESCRIBED(R1dOptions)
LOWDIM_SAVED_FOR_REALS(R1dModel)

}  // namespace lowdim
