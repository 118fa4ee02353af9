// SMACOF (de Leeuw, 1977), which lowers the stress by repeating the Guttman transform.
//
// One pass over a triangle of the dissimilarities gives both the stress and the next step, and no
// distance in the embedding is stored. With weights, a step also solves with their Laplacian, which
// is factored once for all starts. The steps are not accelerated, so that `max_iter`, `eps` and
// `n_iter` mean what they do in scikit-learn.

#include "scaling/stress/majorization.hpp"

#include <algorithm>
#include <cmath>

#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "lowdim/core/parallel.hpp"
#include "scaling/stress/stress.simd.hpp"

namespace lowdim::detail {
namespace {

struct PairSweep {
  simd::StressSums sums;
  Matrix<double> pull;  // B(Y) Y, the right side of the Guttman transform.
};

template <Real T>
PairSweep sweep_pairs(MatrixView<T> targets, const Matrix<double>& weights,
                      const Matrix<double>& columns, const Context& context) {
  const Index n = targets.rows(), dims = columns.rows();
  const Index stride = round_up(n, simd::kBlock) + simd::kBlock;
  const Index strips = std::clamp<Index>(n / 128, 1, 16), size = dims * (stride + simd::kBlock);
  const Buffer<double> padded(dims * stride, 0), pulls(strips * size);
  for (Index c = 0; c < dims; ++c) std::copy_n(&columns(c, 0), n, &padded[c * stride]);
  const simd::StressPass<T> pass{
      targets.data(), weights.size() > 0 ? weights.data() : nullptr, n, padded.data(), dims,
      stride};
  // The strips have equal areas of the triangle.
  const auto start = [&](Index strip) {
    const double share = std::sqrt(static_cast<double>(strip) / static_cast<double>(strips));
    return static_cast<Index>(share * static_cast<double>(n));
  };
  std::vector<simd::StressSums> parts(strips);
  parallel_for(context, {strips}, [&](Chunk strip) {
    double* pull = &pulls[strip.begin * size];
    std::fill_n(pull, size, 0);
    parts[strip.begin] = simd::active<simd::StressKernels<T>>().stress_rows(
        pass, start(strip.begin), start(strip.end), pull);
  });
  PairSweep result{{}, Matrix<double>::Zero(dims, n)};
  for (Index strip = 0; strip < strips; ++strip) {
    result.sums.raw += parts[strip].raw;
    result.sums.squares += parts[strip].squares;
    for (Index c = 0; c < dims; ++c) {
      const double* pull = &pulls[strip * size + c * stride];
      for (Index i = 0, end = start(strip + 1); i < end; ++i) result.pull(c, i) += pull[i];
    }
  }
  return result;
}

// The Laplacian of the weights, made definite along the constant vector.
Cholesky factor_laplacian(const Matrix<double>& weights, const Context& context) {
  const Index n = weights.rows();
  Matrix<double> laplacian = allocate_matrix<double>(n, n, "The Laplacian of the weights");
  laplacian = weights.sum() / std::pow(n, 2) - weights.array();
  laplacian.diagonal() += weights.rowwise().sum();
  std::optional<Cholesky> factor = cholesky(laplacian, 0, single_front(n), context);
  if (!factor)
    fail<DisconnectedGraph>(
        "The weights are too uneven to hold the points together. Raise the smallest ones.");
  return std::move(*factor);
}

}  // namespace

template <Real T>
Majorization<T>::Majorization(MatrixView<T> dissimilarities, const Matrix<double>& weights,
                              const MdsOptions& options, const Context& context)
    : dissimilarities_(dissimilarities), weights_(weights), options_(options), context_(context) {
  if (weights.size() > 0) laplacian_ = factor_laplacian(weights, context);
  if (options.metric_mds) {
    // The stress of points that all coincide.
    const Matrix<double> origin = Matrix<double>::Zero(2, dissimilarities.rows());
    squared_targets_ = sweep_pairs(dissimilarities, weights, origin, context).sums.raw;
  } else {
    squared_targets_ =
        disparities_.emplace(dissimilarities, weights, options.ties, context).total_weight();
  }
}

template <Real T>
Majorized Majorization<T>::run(Matrix<double> columns) {
  Majorized result{std::move(columns)};
  for (double previous = INFINITY;; ++result.steps) {
    if (disparities_) disparities_->update(result.columns);
    const auto [sums, pull] =
        disparities_
            ? sweep_pairs<double>(disparities_->targets(), weights_, result.columns, context_)
            : sweep_pairs(dissimilarities_, weights_, result.columns, context_);
    if (!std::isfinite(sums.raw + sums.squares)) fail("The stress overflows. Scale X down.");
    // The start is not compared, since its scale is arbitrary.
    result.converged = result.steps > 1 && previous - sums.raw <= options_.eps * sums.squares;
    if (context_.on_progress) {
      context_.on_progress("majorisation", result.converged ? options_.max_iter : result.steps,
                           options_.max_iter);
    }
    if (result.converged || result.steps == options_.max_iter) {
      if (sums.raw > 0 && sums.squares == 0)
        fail("The points have collapsed into one. Change init.");
      if (sums.raw > 0) {
        result.stress = {sums.raw, sums.raw / squared_targets_, std::sqrt(sums.raw / sums.squares)};
      }
      if (disparities_) result.curve = disparities_->curve();
      return result;
    }
    previous = sums.raw;
    result.columns = laplacian_ ? laplacian_->solve(pull) : pull / static_cast<double>(pull.cols());
  }
}

template class Majorization<float>;
template class Majorization<double>;

}  // namespace lowdim::detail
