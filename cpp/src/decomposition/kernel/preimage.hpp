#pragma once

#include "lowdim/decomposition/kernel_pca.hpp"

namespace lowdim::detail {

// The coefficients of a kernel ridge regression from the model's embedding to x. `shares` are the
// weights of the rows, and sum to 1.
template <Real T>
Matrix<double> fit_preimage(const KernelPcaModel<T>& model, const Samples<T>& x,
                            const Vector<double>& shares, double alpha, const Context& context);

}  // namespace lowdim::detail
