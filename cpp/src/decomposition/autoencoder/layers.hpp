#pragma once

#include "core/random.hpp"
#include "lowdim/decomposition/autoencoder.hpp"

// The passes through an autoencoder. Layer l leads from widths[l] to widths[l + 1].
namespace lowdim::detail {

// Weights as Glorot and Bengio (2010) draw them, and zero biases.
AutoencoderNetwork random_network(std::vector<Index> widths, Activation activation, Random& random);

bool is_well_formed(const AutoencoderNetwork& network);

// Takes rows through the layers from `first` up to `end`.
Matrix<double> run_layers(const AutoencoderNetwork& network, Matrix<double> rows, Index first,
                          Index end, const Context& context);

// Returns the sum of the rows' squared errors, and adds its gradient if there is room for one.
double add_error_gradient(const AutoencoderNetwork& network, const Matrix<double>& rows,
                          double* gradient, const Context& context);

}  // namespace lowdim::detail
