#pragma once

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/kernels/target_kernel.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/supervised/linear_map.hpp"

namespace lowdim {

enum class SupervisedPcaSolver {
  automatic,  ///< The cheaper of the two, or Lanczos where both sides of x are long.
  primal,     ///< Through a p x p matrix.
  dual        ///< Through a matrix with a side of n plus the rank of the kernel on y.
};

struct SupervisedPcaOptions {
  Index n_components = 2;
  TargetKernel target_kernel = {};
  /// B is the kernel on y plus this times I, or just I for the identity kernel. It makes the
  /// components beyond the rank of that kernel follow the variance. With 0, they are zero.
  double identity_weight = 1;
  SupervisedPcaSolver solver = SupervisedPcaSolver::automatic;
  EigenMethod eigen_solver = EigenMethod::automatic;
};

/// The components are orthonormal.
template <Real T>
struct SupervisedPcaModel : LinearMap<T> {
  Vector<double> eigenvalues;  ///< Of Xc' B Xc, descending.
};

/// The projection whose linear kernel has the largest HSIC with B: the leading eigenvectors of
/// Xc' B Xc for the centred x (Barshan, Ghodsi, Azimifar and Zolghadri Jahromi, 2011).
/// Cost: that of `pca` with one more row for each class or dimension of the kernel on y. B is never
/// formed; a Gaussian on many columns of y adds up to O(n^2 p) time.
/// @throws InvalidArgument for faulty x or options, one class or constant targets; OutOfMemory.
template <class T>
LOWDIM_API SupervisedPcaModel<T> supervised_pca(const Samples<T>& x, const Targets& y,
                                                const SupervisedPcaOptions& options = {},
                                                const Context& context = {});
LOWDIM_ANY_INPUT(supervised_pca)

/// mean + z components.
template <class T>
LOWDIM_API Matrix<T> inverse_transform(const SupervisedPcaModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> z,
                                       const Context& context = {});

LOWDIM_DESCRIBED(SupervisedPcaOptions)
LOWDIM_SAVED_FOR_REALS(SupervisedPcaModel)

}  // namespace lowdim
