#pragma once

#include "core/blocks.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "linalg/dense/decompositions.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"
#include "lowdim/kernels/nystrom.hpp"

// The steps of PCA and kernel PCA that have a form for rows in memory and one for blocks.
namespace lowdim::detail {

// The lower triangular L with L L' = A' A for the rows A if `tall`, and otherwise A A'.
Matrix<double> triangular_root(const BlockReader& rows, bool tall, const Context& context);

// Makes `root` that of the rows of both.
void merge_roots(Matrix<double>& root, const Matrix<double>& other, const Context& context);

// For a tall table that cannot be read: its triangular root.
using RootSource = std::function<Matrix<double>()>;
Axes principal_axes(const Table& table, Index k, const AxesOptions& options, const RootSource& root,
                    const Context& context);

template <Real T>
Matrix<double> root_in_blocks(const Blocks<T>& x, const Vector<double>& mean);

// Checks x and the kernel. With no landmarks given, draws `count` as `draw_landmarks` does.
template <Real T>
KernelReferences<T> references_in_blocks(const Blocks<T>& x, const Kernel& kernel,
                                         std::vector<Index> landmarks, Index count,
                                         Sampling sampling, std::uint64_t seed,
                                         const Context& context);

// The leading principal components of the features K(x, references) whiten'.
struct FeatureAxes {
  Vector<double> mean;
  Vector<double> squares;
  Matrix<double> axes;
  Matrix<double> columns;  // The products of the centred features with each axis.
};

// Two passes, each of which makes the features anew.
template <Real T>
FeatureAxes feature_axes_in_blocks(const Blocks<T>& x, const KernelReferences<T>& references,
                                   const Matrix<T>& whiten, Index count, EigenMethod method,
                                   const Context& context);

}  // namespace lowdim::detail
