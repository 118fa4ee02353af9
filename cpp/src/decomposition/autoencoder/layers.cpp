#include "decomposition/autoencoder/layers.hpp"

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "decomposition/activation.simd.hpp"
#include "linalg/dense/product.hpp"

namespace lowdim::detail {
namespace {

struct Layer {
  Index offset;
  Index inputs;
  Index outputs;
  Activation activation;

  Layer(const AutoencoderNetwork& network, Index index)
      : offset(0), inputs(network.widths[index]), outputs(network.widths[index + 1]) {
    for (Index l = 0; l < index; ++l) offset += (network.widths[l] + 1) * network.widths[l + 1];
    const bool ends_a_half = (index + 1) % (std::ssize(network.widths) / 2) == 0;
    activation = ends_a_half ? Activation::identity : network.activation;
  }

  Index bias_offset() const { return offset + inputs * outputs; }
  MatrixView<double> weights(const AutoencoderNetwork& network) const {
    return {&network.parameters(offset), inputs, outputs};
  }
};

double count_parameters(const std::vector<Index>& widths) {
  double count = 0;
  for (Index l = 0; l + 1 < std::ssize(widths); ++l) {
    count += (static_cast<double>(widths[l]) + 1) * static_cast<double>(widths[l + 1]);
  }
  return count;
}

Matrix<double> run_layer(const AutoencoderNetwork& network, Index index, const Matrix<double>& rows,
                         const Context& context) {
  const Layer layer(network, index);
  Matrix<double> values = multiply<double>(rows, layer.weights(network), context);
  values.rowwise() += network.parameters.segment(layer.bias_offset(), layer.outputs).transpose();
  if (layer.activation == Activation::relu) values = values.cwiseMax(0);
  if (layer.activation == Activation::tanh)
    simd::active<simd::ActivationKernels>().activate(simd::Activation::tanh, 1, values.data(),
                                                     values.size());
  return values;
}

}  // namespace

AutoencoderNetwork random_network(std::vector<Index> widths, Activation activation,
                                  Random& random) {
  const double count = count_parameters(widths);
  // The solvers hold a few dozen such vectors.
  require_memory(8 * 48 * count, "The network", "Lower hidden_layer_sizes.");
  AutoencoderNetwork network{std::move(widths), activation,
                             Vector<double>::Zero(static_cast<Index>(count))};
  for (Index l = 0; l + 1 < std::ssize(network.widths); ++l) {
    const Layer layer(network, l);
    // Glorot and Bengio (2010).
    const double limit = std::sqrt(6 / static_cast<double>(layer.inputs + layer.outputs));
    for (Index e = layer.offset; e < layer.bias_offset(); ++e)
      network.parameters(e) = limit * (2 * random.uniform() - 1);
  }
  return network;
}

bool is_well_formed(const AutoencoderNetwork& network) {
  const std::vector<Index>& widths = network.widths;
  return widths.size() >= 3 && widths.size() % 2 == 1 && std::ranges::min(widths) > 0 &&
         widths.front() == widths.back() &&
         count_parameters(widths) == static_cast<double>(network.parameters.size());
}

Matrix<double> run_layers(const AutoencoderNetwork& network, Matrix<double> rows, Index first,
                          Index end, const Context& context) {
  for (Index l = first; l < end; ++l) rows = run_layer(network, l, rows, context);
  return rows;
}

double add_error_gradient(const AutoencoderNetwork& network, const Matrix<double>& rows,
                          double* gradient, const Context& context) {
  const Index layers = std::ssize(network.widths) - 1;
  std::vector<Matrix<double>> outputs(layers);
  for (Index l = 0; l < layers; ++l)
    outputs[l] = run_layer(network, l, l == 0 ? rows : outputs[l - 1], context);
  Matrix<double> slope = 2 * (outputs.back() - rows);
  const double error = slope.squaredNorm() / 4;
  for (Index l = layers - 1; l >= 0 && gradient != nullptr; --l) {
    const Layer layer(network, l);
    const double* output = outputs[l].data();
    for (Index e = 0; e < slope.size() && layer.activation != Activation::identity; ++e) {
      slope.data()[e] *= layer.activation == Activation::tanh ? 1 - output[e] * output[e]
                         : output[e] > 0                      ? 1
                                                              : 0;
    }
    Matrix<double>::Map(gradient + layer.offset, layer.inputs, layer.outputs) +=
        multiply<double>(transposed(l == 0 ? rows : outputs[l - 1]), slope, context);
    for (Index i = 0; i < slope.rows(); ++i) {
      Vector<double>::Map(gradient + layer.bias_offset(), layer.outputs) +=
          slope.row(i).transpose();
    }
    if (l > 0) slope = multiply<double>(slope, transposed(layer.weights(network)), context);
  }
  return error;
}

}  // namespace lowdim::detail
