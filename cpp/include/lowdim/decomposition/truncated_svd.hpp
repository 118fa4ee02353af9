#pragma once

#include <cstdint>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/core/shortcuts.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct TruncatedSvdOptions {
  Index n_components = 2;
  double tolerance = 0;  ///< Of the eigensolver; 0 asks for the precision of the type.
  std::uint64_t seed = 0;
  EigenMethod eigen_solver = EigenMethod::automatic;
};

template <Real T>
struct TruncatedSvdModel {
  Matrix<T> embedding;        ///< U S, n x k. The transforms do not need it.
  Matrix<double> components;  ///< V', k x d.
  Vector<double> singular_values;
  Vector<double> variances;  ///< Of the columns of the embedding, with the divisor n.
  double total_variance = 0;
};

/// The leading singular triplets of x, which is not centred: latent semantic indexing, if the rows
/// are weighted term counts (Deerwester and others, 1990). Cost: that of `svds`.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API TruncatedSvdModel<T> truncated_svd(const Samples<T>& x,
                                              const TruncatedSvdOptions& options = {},
                                              const Context& context = {});
LOWDIM_ANY_INPUT(truncated_svd)

/// x V, which folds in new documents or queries.
template <class T>
LOWDIM_API Matrix<T> transform(const TruncatedSvdModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

template <class T>
LOWDIM_API Matrix<T> inverse_transform(const TruncatedSvdModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> z,
                                       const Context& context = {});

LOWDIM_DESCRIBED(TruncatedSvdOptions)
LOWDIM_SAVED_FOR_REALS(TruncatedSvdModel)
LOWDIM_HAS_SHORTCUTS(TruncatedSvdModel)

}  // namespace lowdim
