#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/selection/selection.hpp"

namespace lowdim {

/// All but `importance` take a column for each component, and then start again on those left.
enum class LoadingRule {
  pivoted,        ///< The column pivots of the loadings (Golub, Klema and Stewart, 1976).
  importance,     ///< The highest scores. It keeps redundant columns.
  per_component,  ///< Each component's largest loading (Jolliffe, 1972, rule B4).
  sparse          ///< The same for sparse components, which have just enough features in all.
};

struct PcaSelectorOptions {
  std::optional<Index> n_features_to_select = {};  ///< Unset: half of the columns.
  LoadingRule method = LoadingRule::pivoted;
  /// Unset: the number to select, or for `sparse` its square root. Those beyond the rank are
  /// left out.
  std::optional<Index> n_components = {};
  bool standardize = false;  ///< Divide each column by its standard deviation first.
  EigenMethod eigen_solver = EigenMethod::automatic;
};

/// A column scores its share of the variance of the components.
struct PcaSelection : Selection {
  Matrix<double> components;  ///< The rows have unit length.
};

template <Real T>
struct PcaSelectorModel : PcaSelection {};

/// Selects columns by their loadings on principal components. Constant ones come last.
/// Cost: a `pca`, or a few `sparse_pca`, and O(d) for each component and selected column.
/// @throws InvalidArgument for faulty x or options, or a single row.
template <class T>
LOWDIM_API PcaSelectorModel<T> pca_selector(const Samples<T>& x,
                                            const PcaSelectorOptions& options = {},
                                            const Context& context = {});
LOWDIM_ANY_INPUT(pca_selector)

LOWDIM_DESCRIBED(PcaSelectorOptions)
LOWDIM_SAVED_FOR_REALS(PcaSelectorModel)

}  // namespace lowdim
