#pragma once

#include "core/random.hpp"
#include "lowdim/cluster/kmeans.hpp"

// The two halves of k-means, for checked rows and weights.
namespace lowdim::detail {

template <Real T>
std::vector<Index> draw_centres(const Samples<T>& x, const Vector<double>& weights, Index k,
                                KMeansStart start, Random& random, const Context& context);

// Moves the model's centres until their squared moves add up to `tolerance`, and fills in the rest.
// Tells whether they got there.
template <Real T>
bool run_lloyd(KMeansModel<T>& model, const Samples<T>& x, const Vector<double>& weights,
               double tolerance, Index max_iterations, const Context& context);

}  // namespace lowdim::detail
