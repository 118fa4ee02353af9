#pragma once

#include <functional>

#include "core/checks.hpp"
#include "core/rows.hpp"
#include "kernels/kernel_rows.hpp"
#include "kernels/landmarks.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/sparse/factor.hpp"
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

// One component in each row. The embedding is offset + the kernel values times the weights.
struct KernelComponents {
  Vector<double> values;
  Matrix<double> columns;
  Matrix<double> weights;
  Vector<double> offset;
};

// Gives them their conventional signs.
template <Real T>
void keep_components(const KernelComponents& found, KernelPcaModel<T>& model) {
  const Vector<double> signs = conventional_signs<T>(found.columns);
  model.embedding = finite_coordinates<T>((signs.asDiagonal() * found.columns).transpose());
  model.eigenvalues = found.values;
  model.weights = signs.asDiagonal() * found.weights;
  model.offset = signs.cwiseProduct(found.offset);
}

// The kernel among all the rows. Of a dense one, only the lower triangle may be read.
template <Real T>
Samples<T> whole_kernel(const Samples<T>& x, const KernelReferences<T>& references,
                        const Context& context) {
  if (references.kernel.kind == KernelKind::precomputed)
    return x.is_sparse() ? symmetrized(x, context) : x;
  const KernelRows<T> kernel(references, Origin::mean, context);
  return adopt<T>(kernel.lower_triangle("Set n_landmarks, or lower it."));
}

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
