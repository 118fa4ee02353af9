#pragma once

#include "lowdim/cluster/gaussian_mixture.hpp"
#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"

namespace lowdim {

struct GapOptions {
  Index max_clusters = 10;
  Index n_references = 50;
  Index n_init = 5;  ///< Starts of each k-means.
  bool principal_box =
      true;  ///< The reference box follows the principal axes, or else the columns.
  std::uint64_t seed = 0;
};

struct GapStatistic {
  Index n_clusters = 1;
  Vector<double> gaps;  ///< For 1 to max_clusters; infinite where the clusters fit exactly.
  Vector<double> standard_errors;
  Vector<double> inertias;
};

/// The first count whose gap is within a standard error of the next one's (Tibshirani, Walther and
/// Hastie, 2001), and within log 2 more of every later one's. Cost: a `kmeans` for each count and
/// reference. Warns if no count qualifies. With the principal box and over 500 rows and columns, it
/// clusters along the 100 leading axes, and every inertia includes the squares of x along the
/// others.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API GapStatistic gap_statistic(MatrixView<T> x, const GapOptions& options = {},
                                      const Context& context = {});
LOWDIM_ANY_INPUT(gap_statistic)

enum class MixtureCriterion {
  bic,
  aic,
  likelihood_ratio  ///< k against k + 1 from k = 1 up, by the parametric bootstrap (McLachlan,
                    ///< 1987).
};

struct MixtureChoiceOptions {
  Index max_components = 10;
  MixtureCriterion criterion = MixtureCriterion::bic;
  CovarianceType covariance_type = CovarianceType::full;
  Index n_init = 3;
  Index n_bootstrap = 99;
  double alpha = 0.05;  ///< The level of each test.
  std::uint64_t seed = 0;
};

struct MixtureChoice {
  Index n_components = 1;
  /// From 1 component up: the criterion, infinite where every start collapsed; or the p-value of
  /// each test that was made.
  std::vector<double> scores;
};

/// Cost: a `gaussian_mixture` for each count, or two for each test and replicate. Their reg_covar
/// is 1e-6 of the mean column variance. Warns if the limit is chosen.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API MixtureChoice choose_n_mixture_components(const Samples<T>& x,
                                                     const MixtureChoiceOptions& options = {},
                                                     const Context& context = {});
LOWDIM_ANY_INPUT(choose_n_mixture_components)

LOWDIM_DESCRIBED(GapOptions)
LOWDIM_DESCRIBED(GapStatistic)
LOWDIM_DESCRIBED(MixtureChoiceOptions)
LOWDIM_DESCRIBED(MixtureChoice)

}  // namespace lowdim
