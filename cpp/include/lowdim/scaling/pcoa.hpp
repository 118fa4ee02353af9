#pragma once

#include "lowdim/scaling/classical_mds.hpp"

namespace lowdim {

/// Ways to make dissimilarities d Euclidean, by the least constant c that does so.
enum class Correction {
  none,
  lingoes,  ///< sqrt(d^2 + 2 c) between different points (Lingoes, 1971).
  cailliez  ///< d + c between different points (Cailliez, 1983).
};

struct PcoaOptions {
  Index n_components = 2;  ///< In [1, n].
  Metric metric = {};      ///< Precomputed distances must be dense and symmetric.
  Correction correction = Correction::none;
  EigenOptions solver = {};
};

template <Real T>
struct PcoaModel : ClassicalMdsModel<T> {
  double total_inertia = 0;  ///< The sum of all eigenvalues, the negative ones included.
  Correction correction = Correction::none;
  double constant = 0;  ///< The c of the correction; 0 if the distances are Euclidean.
};

/// Principal coordinates analysis (Gower, 1966): `classical_mds` of corrected distances, with the
/// total that an axis's eigenvalue is a share of.
/// Cost: that of `classical_mds`. A correction adds an n x n array, and up to about six eigenpairs.
/// @throws InvalidArgument for faulty x or options; NotConverged; OutOfMemory.
template <class T>
LOWDIM_API PcoaModel<T> pcoa(const Samples<T>& x, const PcoaOptions& options = {},
                             const Context& context = {});
LOWDIM_ANY_INPUT(pcoa)

/// Places new rows, whose distances are corrected too. A row at no distance from a fitted one is
/// taken for that row.
/// @throws InvalidArgument for faulty x, or a model that is not fitted.
template <class T>
LOWDIM_API Matrix<T> transform(const PcoaModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(PcoaOptions)
LOWDIM_SAVED_FOR_REALS(PcoaModel)

}  // namespace lowdim
