#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim {

enum class NmfSolver {
  hals,            ///< One column at a time (Cichocki and Phan, 2009).
  multiplicative,  ///< Lee and Seung (2001). The only one for a beta other than 2.
  als              ///< Each factor exactly in turn (Kim and Park, 2008).
};

enum class NmfStart {
  /// `nndsvda`, or `random` for more components than min(n, d). Where a few columns in large units
  /// set the mean of x, each vector's own mean fills its zeros instead.
  automatic,
  random,
  nndsvd,    ///< The larger signed part of each singular pair (Boutsidis and Gallopoulos, 2008).
  nndsvda,   ///< The same, with the mean of x in place of zeros.
  nndsvdar,  ///< The same, with small random numbers in place of zeros.
  r1d,
  power,  ///< The leading singular pair of what is left, clipped at zero. It copies the values of
          ///< x.
  custom
};

struct NmfOptions {
  std::optional<Index> n_components = {};  ///< Unset: that of a custom start, or else d.
  NmfStart start = NmfStart::automatic;
  NmfSolver solver = NmfSolver::hals;
  double beta = 2;  ///< The loss: 2 is Frobenius, 1 Kullback-Leibler, and 0 Itakura-Saito.
  /// On the projected gradient, or for `multiplicative` the error's fall in ten steps, relative to
  /// the start. The loss must also have stopped falling by more than the root of this in a step.
  double tolerance = 1e-4;
  Index max_iterations = 200;
  /// The penalty on W is d alpha_w (l1_ratio sum W + (1 - l1_ratio) |W|^2 / 2); that on H has n.
  double alpha_w = 0;
  std::optional<double> alpha_h = {};  ///< Unset: alpha_w.
  double l1_ratio = 0;
  bool shuffle = false;  ///< `hals` takes the columns in random order.
  /// `hals` and `als` extrapolate H (Ang and Gillis, 2019), and `hals` repeats its sweeps. They
  /// then need several times fewer steps, but may end in another local minimum.
  bool accelerate = false;
  Matrix<double> initial_w = {};  ///< The custom start.
  Matrix<double> initial_h = {};
  std::uint64_t seed = 0;
};

template <Real T>
struct NmfModel {
  Matrix<T> embedding;        ///< W, n x k: the `transform` of x. The transforms do not need it.
  Matrix<double> components;  ///< H, k x d.
  double beta = 2;
  double l1 = 0;  ///< The weights of the penalties on a row of W.
  double l2 = 0;
  double error = 0;  ///< The root of twice the divergence; for beta = 2, |X - W H|.
  Index n_iterations = 0;
};

/// A local minimum of the loss of x ~ W H with W, H >= 0. Cost of a step: O(k) for each stored
/// entry, and O((n + d) k^2); for a beta other than 1 and 2, O(n d k). Warns if it runs out of
/// steps.
/// @throws InvalidArgument for faulty options, or x that is negative, or has a zero with beta <= 0.
template <class T>
LOWDIM_API NmfModel<T> nmf(const Samples<T>& x, const NmfOptions& options = {},
                           const Context& context = {});
LOWDIM_ANY_INPUT(nmf)

/// The best W for the model's H and loss, each row solved by itself.
template <class T>
LOWDIM_API Matrix<T> transform(const NmfModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

template <class T>
LOWDIM_API Matrix<T> inverse_transform(const NmfModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> w,
                                       const Context& context = {});

LOWDIM_DESCRIBED(NmfOptions)
LOWDIM_SAVED_FOR_REALS(NmfModel)

}  // namespace lowdim
