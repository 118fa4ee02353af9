#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim {

enum class ChoiceCriterion {
  /// The mean squared error of predicting each entry of a held-out row from its other entries.
  prediction,
  /// Minus the mean log-likelihood of the held-out rows under probabilistic PCA.
  likelihood,
  /// The mean squared error of filling in held-out entries by probabilistic PCA. It takes NaN for a
  /// missing entry, and costs a fit for each count and fold.
  imputation
};

struct ComponentChoiceOptions {
  std::optional<Index> max_components = {};  ///< Unset: as many as the folds allow, up to 50.
  Index n_folds = 5;
  ChoiceCriterion criterion = ChoiceCriterion::prediction;
  bool one_standard_error = false;  ///< Choose the fewest within a standard error of the best.
  std::uint64_t seed = 0;           ///< Draws the folds.
};

struct ComponentChoice {
  Index n_components = 0;  ///< 0 means that no column helps to predict another.
  Vector<double> errors;   ///< For 0 to max_components; infinite where prediction is impossible.
  Vector<double> standard_errors;
};

/// The number of principal components by cross-validation (Bro, Kjeldahl, Smilde and Kiers, 2008).
/// Cost: a `pca` of a copy of the other rows for each fold. Warns if the default limit is chosen.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API ComponentChoice choose_n_components(const Samples<T>& x,
                                               const ComponentChoiceOptions& options = {},
                                               const Context& context = {});
LOWDIM_ANY_INPUT(choose_n_components)

LOWDIM_DESCRIBED(ComponentChoiceOptions)
LOWDIM_DESCRIBED(ComponentChoice)

}  // namespace lowdim
