#pragma once

#include "cluster/kmeans/kmeans_fit.hpp"
#include "cluster/mixture/mixture_sums.hpp"

// The recipe of a Gaussian mixture, wherever the rows lie.
namespace lowdim::detail {

// All that EM asks of checked rows. It refers to them.
template <Real T>
struct MixtureSource {
  KMeansSource<T> clustering;
  // As the functions of these names.
  std::function<Matrix<double>(const MixtureSeed<T>&, const Matrix<double>& origins, bool matrices)>
      starting_sums;
  std::function<Matrix<double>(const Mixture&, const Matrix<double>& origins)> expected_sums;
};

// Checks x.
template <Real T>
MixtureSource<T> mixture_source(const Samples<T>& x, const Context& context);

template <Real T>
GaussianMixtureModel<T> fit_gaussian_mixture(const MixtureSource<T>& source,
                                             const GaussianMixtureOptions& options,
                                             const Context& context);

// The best of the starts, for checked options, without warnings. A fit that has collapsed
// has an unbounded likelihood, so it counts for less than any other if `prefer_whole`.
template <Real T>
MixtureStep fit_mixture(const MixtureSource<T>& source, const GaussianMixtureOptions& options,
                        bool prefer_whole, const Context& context);

}  // namespace lowdim::detail
