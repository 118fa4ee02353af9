#pragma once

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/decomposition/kernel_pca.hpp"
#include "lowdim/kernels/target_kernel.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct KernelSupervisedPcaOptions {
  Index n_components = 2;
  /// A Gaussian or Laplacian whose gamma is not set takes the median distance for its width.
  Kernel kernel = {};
  TargetKernel target_kernel = {};
  double identity_weight = 1;  ///< As for `supervised_pca`.
  /// If set and below n, uses the Nystrom completion of the kernel from this many rows.
  std::optional<Index> n_landmarks = {};
  Sampling sampling = Sampling::uniform;
  std::uint64_t seed = 0;  ///< Draws the landmarks.
  EigenMethod eigen_solver = EigenMethod::automatic;
};

/// Supervised PCA in the feature space of a kernel (Barshan et al., 2011). The model places new
/// rows as that of kernel PCA does, and has no inverse. Its eigenvalues are the diagonal of Z' B Z.
/// Cost: O(n^2 p) time and one n x n array; with m landmarks, O(n m (p + m)) and n x m. Without
/// landmarks, a Gaussian on many columns of y adds up to O(n^3) time and another n x n array.
/// @throws InvalidArgument for faulty x or options, one class or constant targets; OutOfMemory;
/// NotConverged.
template <class T>
LOWDIM_API KernelPcaModel<T> kernel_supervised_pca(const Samples<T>& x, const Targets& y,
                                                   const KernelSupervisedPcaOptions& options = {},
                                                   const Context& context = {});
LOWDIM_ANY_INPUT(kernel_supervised_pca)

LOWDIM_DESCRIBED(KernelSupervisedPcaOptions)

}  // namespace lowdim
