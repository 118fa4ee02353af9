#pragma once

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/decomposition/pca.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct IncrementalPcaOptions {
  std::optional<Index> n_components = {};  ///< Unset: the lesser side of the first batch.
  /// Further components to carry between batches. Each lessens what truncation loses, and with d in
  /// all the result is that of `pca`.
  Index n_spare = 0;
  bool whiten = false;
  std::optional<Index> batch_size = {};  ///< For `incremental_pca`; unset means 5 d.
  EigenMethod eigen_solver = EigenMethod::automatic;
};

/// All that takes a `PcaModel` takes this too.
template <Real T>
struct IncrementalPcaModel : PcaModel<T> {
  Matrix<double> root;            ///< The carried components, times their singular values.
  Vector<double> column_squares;  ///< The sums of the squared differences from the mean.
};

/// The model after one more batch, which may be a single row (Ross, Lim, Lin and Yang, 2008). Start
/// from an empty model. Cost: that of `pca` on the batch and k further rows.
/// @throws InvalidArgument for faulty x or options, or if the number of components has changed.
template <class T>
LOWDIM_API IncrementalPcaModel<T> partial_fit(const IncrementalPcaModel<T>& model,
                                              const std::type_identity_t<Samples<T>>& x,
                                              const IncrementalPcaOptions& options = {},
                                              const Context& context = {});
LOWDIM_ANY_INPUT(partial_fit)

/// `partial_fit` on one batch of x after the other.
template <class T>
LOWDIM_API IncrementalPcaModel<T> incremental_pca(const Samples<T>& x,
                                                  const IncrementalPcaOptions& options = {},
                                                  const Context& context = {});
LOWDIM_ANY_INPUT(incremental_pca)

LOWDIM_DESCRIBED(IncrementalPcaOptions)
LOWDIM_SAVED_FOR_REALS(IncrementalPcaModel)

}  // namespace lowdim
