#pragma once

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct SvdsOptions {
  Which which = Which::largest;
  EigenOptions solver = {};
};

/// a v = s u for each triplet. The first largest entry of each row of `vt` is positive.
template <Real T>
struct SingularTriplets {
  Matrix<T> u;   ///< rows x k, orthonormal columns.
  Vector<T> s;   ///< The most extreme first.
  Matrix<T> vt;  ///< k x cols, orthonormal rows.
};

/// k singular triplets of a dense or sparse matrix, checked by their residuals.
/// Cost: that of `eigsh` on the smaller of a'a and aa', which is formed only if it is small.
/// @throws InvalidArgument if a is not finite, or k is not in [1, min(rows, cols)].
/// @throws NotConverged rather than return a triplet that fails its check.
template <class T>
LOWDIM_API SingularTriplets<T> svds(const Samples<T>& a, Index k, const SvdsOptions& options = {},
                                    const Context& context = {});
LOWDIM_ANY_INPUT_AS(svds, Samples<T>, Index, SvdsOptions, Context)

template <class T = double>
LOWDIM_API SingularTriplets<T> svds(const LinearOperator& a, Index k,
                                    const SvdsOptions& options = {}, const Context& context = {});

LOWDIM_DESCRIBED(SvdsOptions)

}  // namespace lowdim
