#pragma once

#include <functional>

#include "kernels/landmarks.hpp"
#include "lowdim/decomposition/kernel_pca.hpp"
#include "lowdim/decomposition/nystroem.hpp"

// The recipes of Nystroem and kernel PCA, wherever the rows lie.
namespace lowdim::detail {

template <Real T>
NystroemModel<T> fit_nystroem(const LandmarkSource<T>& source, const NystroemOptions& options,
                              const Context& context);

// What kernel PCA is asked for, once checked.
struct KernelPcaRequest {
  Index count;
  bool keeps_zeros;
  Vector<double> roots;   // Of the weights of the rows.
  Vector<double> shares;  // The weights, summing to 1.
  EigenOptions solver;
};

struct FeatureAxes {
  Vector<double> mean;
  Vector<double> squares;
  Matrix<double> axes;
  Matrix<double> columns;  // The products of the centred features with each axis.
};

// The `count` leading principal components of the features K(x, references) whiten'.
template <Real T>
using FeatureAxesSource =
    std::function<FeatureAxes(const KernelReferences<T>& references, const Matrix<T>& whiten,
                              Index count, const KernelPcaRequest&)>;

// The exact form and the inverse transform need all the rows in memory.
template <Real T>
KernelPcaModel<T> fit_kernel_pca(const LandmarkSource<T>& source,
                                 const FeatureAxesSource<T>& axes_of,
                                 const KernelPcaOptions& options, const Context& context);

}  // namespace lowdim::detail
