#pragma once

#include "cluster/mixture/mixture_steps.hpp"

namespace lowdim::detail {

// The best of the starts, for checked rows and options, without warnings. A fit that has collapsed
// has an unbounded likelihood, so it counts for less than any other if `prefer_whole`.
template <Real T>
MixtureStep fit_mixture(const Samples<T>& x, const GaussianMixtureOptions& options,
                        bool prefer_whole, const Context& context);

}  // namespace lowdim::detail
