#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "lowdim/core/parallel.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"

// Symmetric n x n matrices that are computed in tiles, in double, and never held whole. Each refers
// to the rows and the context that it was made from.
namespace lowdim::detail {

struct PairMatrix {
  Index size = 0;
  // Writes a tile row by row, on the calling thread.
  std::function<void(Chunk rows, Chunk cols, double* out, Index stride)> fill = {};
  // For the delta kernel on classes, the number of each row's class; otherwise empty.
  std::vector<Index> classes = {};
};

std::vector<double> only_column(const Samples<double>& x);

PairMatrix class_pairs(std::vector<Index> classes);

// The linear kernel comes with its origin moved towards the rows, which centring undoes.
PairMatrix kernel_pairs(KernelReferences<double> references, const Context& context);

// Checks x and the kernel, whose width is the median distance unless gamma is set.
template <Real T>
PairMatrix kernel_pairs(std::string_view name, const Samples<T>& x, const Kernel& kernel,
                        const Context& context);

// Checks x. The Euclidean distances, times a power of two if they are extreme.
template <Real T>
PairMatrix distance_pairs(std::string_view name, const Samples<T>& x, const Context& context);

}  // namespace lowdim::detail
