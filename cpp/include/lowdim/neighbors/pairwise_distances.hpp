#pragma once

#include <span>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim {

/// The n x n distances among the rows of x: exactly symmetric, with a zero diagonal.
/// Cost: O(n^2 d).
/// @throws InvalidArgument for faulty x or a pair whose distance is undefined; OutOfMemory.
template <class T>
LOWDIM_API Matrix<T> pairwise_distances(const Samples<T>& x, const Metric& metric = {},
                                        const Context& context = {});
LOWDIM_ANY_INPUT_AS(pairwise_distances, Samples<T>, Metric, Context)

/// The distances from each row of x to each row of y. The metric learns from y alone, so these are
/// what a model fitted on the distances among y takes for the new rows x.
template <class T>
LOWDIM_API Matrix<T> pairwise_distances(const Samples<T>& x, const Samples<T>& y,
                                        const Metric& metric = {}, const Context& context = {});
LOWDIM_ANY_INPUT_AS(pairwise_distances, Samples<T>, Samples<T>, Metric, Context)

/// The square matrix for the n (n - 1) / 2 distances above its diagonal, listed row by row as
/// SciPy's `pdist` and R's `dist` do.
/// @throws InvalidArgument if no n gives that many; OutOfMemory.
template <class T>
LOWDIM_API Matrix<T> square_form(std::span<const T> condensed, const Context& context = {});
LOWDIM_ANY_INPUT(square_form)

}  // namespace lowdim
