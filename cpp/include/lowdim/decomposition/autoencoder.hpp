#pragma once

#include <cstdint>
#include <optional>
#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim {

enum class Activation { identity, tanh, relu };

enum class AutoencoderSolver {
  automatic,  ///< `lbfgs` for a linear network, which cannot overfit, and otherwise `adam`.
  adam,  ///< On batches. The step shrinks when the held-out loss stalls; the third stall ends it.
  lbfgs  ///< On all the rows at once.
};

struct AutoencoderOptions {
  Index n_components = 2;
  std::vector<Index> hidden_layer_sizes = {64};  ///< Of the encoder; the decoder mirrors them.
  Activation activation = Activation::tanh;      ///< Of those layers. Code and output are linear.
  bool standardize = false;  ///< Give each column unit variance, instead of one scale for all.
  AutoencoderSolver solver = AutoencoderSolver::automatic;
  Index max_iterations = 500;  ///< Passes over the rows.
  /// A stall is `patience` passes that gain less than this share. Unset: 1e-3, or 1e-10 for
  /// `lbfgs`.
  std::optional<double> tolerance = {};
  Index patience = 10;
  double learning_rate = 3e-3;  ///< For `adam`, as the next two are.
  Index batch_size = 64;
  double validation_fraction = 0.1;  ///< No rows are held out if they would be fewer than 10.
  std::uint64_t seed = 0;
};

struct AutoencoderNetwork {
  std::vector<Index> widths;  ///< From the input through the code to the output.
  Activation activation = Activation::tanh;
  Vector<double> parameters;  ///< For each layer: its inputs x outputs weights, then its biases.
};

template <Real T>
struct AutoencoderModel {
  AutoencoderNetwork network;
  Vector<double> mean;  ///< The network sees (x - mean) / scale.
  Vector<double> scale;
  /// The mean squared error of a training row in each pass, in the units of x unless standardised.
  std::vector<double> losses;
};

/// A small network that passes the rows through a narrow code (Hinton and Salakhutdinov, 2006). A
/// linear one finds the subspace of `pca`, though not its axes (Baldi and Hornik, 1989).
/// Cost of a pass: O(n) times the number of weights. Warns if it runs out of passes.
/// @throws InvalidArgument for faulty x or options, or a learning rate at which it diverges.
template <class T>
LOWDIM_API AutoencoderModel<T> autoencoder(const Samples<T>& x,
                                           const AutoencoderOptions& options = {},
                                           const Context& context = {});
LOWDIM_ANY_INPUT(autoencoder)

/// The encoder.
template <class T>
LOWDIM_API Matrix<T> transform(const AutoencoderModel<T>& model,
                               const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

/// The decoder.
template <class T>
LOWDIM_API Matrix<T> inverse_transform(const AutoencoderModel<T>& model,
                                       std::type_identity_t<MatrixView<T>> z,
                                       const Context& context = {});

LOWDIM_DESCRIBED(AutoencoderOptions)
LOWDIM_SAVED_FOR_REALS(AutoencoderModel)

}  // namespace lowdim
