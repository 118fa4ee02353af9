#pragma once

#include "lowdim/graph/affinity.hpp"
#include "lowdim/linalg/eigsh.hpp"

namespace lowdim::detail {

struct SpectrumRequest {
  Index count = 2;
  bool normalized = true;  // L y = lambda D y, or else L y = lambda y.
  bool loops = false;      // Whether the diagonal of the affinities counts toward the degrees.
  double alpha = 0;        // The affinities are first divided by this power of both degrees.
  EigenOptions solver = {};
};

struct GraphSpectrum {
  Vector<double> values;   // Ascending, after the zero of the constant vector.
  Matrix<double> columns;  // One solution in each row, with y' D y = 1 or y'y = 1.
  Vector<double> degrees;
  Vector<double> gains;  // What `alpha` multiplies the affinities of each point by.
};

// The lowest eigenvectors of the graph's Laplacian, with conventional signs. A graph that is not
// connected is refused or draws a warning, as its neighbourhood says.
template <Real T>
GraphSpectrum laplacian_spectrum(const AffinityGraph<T>& graph, const SpectrumRequest& request,
                                 const Context& context);

}  // namespace lowdim::detail
