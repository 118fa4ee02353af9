#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"
#include "lowdim/kernels/nystrom.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim {

struct KernelPcaOptions {
  /// At most n are given. If not set, all whose eigenvalues are positive: O(n^3) time.
  std::optional<Index> n_components = {};
  Kernel kernel = {KernelKind::linear};
  bool remove_zero_eig = false;  ///< Drop the columns that would be zero, and do not warn of them.
  bool fit_inverse_transform = false;
  double alpha = 1;  ///< The ridge of the inverse transform.
  /// If set and below n, uses the Nystrom completion of the kernel from this many rows.
  std::optional<Index> n_landmarks = {};
  Sampling sampling = Sampling::uniform;
  std::vector<double> weights = {};  ///< Positive, one for each row: how many times it counts.
  std::uint64_t seed = 0;            ///< Draws the landmarks.
  EigenOptions solver = {};
};

/// A row whose kernel values with the references are k goes to `offset + k * weights'`.
template <Real T>
struct KernelPcaModel {
  Matrix<T> embedding;
  /// Of the centred kernel, descending. One that is not positive has a column of zeros.
  Vector<double> eigenvalues;
  KernelReferences<T> references;
  Matrix<double> weights;
  Vector<double> offset;
  Matrix<double> dual_coefficients;  ///< Of the inverse transform: a row for each reference.
};

/// Principal components in the feature space of a kernel (Schoelkopf, Smola and Mueller, 1998).
/// Cost: O(n^2 d) time and one n x n array; with m landmarks, O(n m (d + m)) and n x m.
/// The inverse transform adds O(n^3) time and, afterwards, one n x n array of double; with
/// landmarks, O(n m (d + m)).
/// @throws InvalidArgument for faulty x or options; OutOfMemory; NotConverged.
template <class T>
LOWDIM_API KernelPcaModel<T> kernel_pca(const Samples<T>& x, const KernelPcaOptions& options = {},
                                        const Context& context = {});
LOWDIM_ANY_INPUT(kernel_pca)

/// Places new rows. Cost for each: O(n d), or O(m d).
template <class T>
LOWDIM_API Matrix<T> transform(const KernelPcaModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// From the embedding back to rows, by kernel ridge regression (Bakir, Weston and Schoelkopf,
/// 2004). After `transform`, it denoises. The model must have been fitted for it. With the linear
/// kernel the regression has an intercept, which restores the mean.
template <class T>
LOWDIM_API Matrix<T> inverse_transform(const KernelPcaModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> embedded,
                                       const Context& context = {});

LOWDIM_DESCRIBED(KernelPcaOptions)
LOWDIM_SAVED_FOR_REALS(KernelPcaModel)

}  // namespace lowdim
