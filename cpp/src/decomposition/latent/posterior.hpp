#pragma once

#include "lowdim/decomposition/latent_gaussian.hpp"
#include "statistics/table.hpp"

namespace lowdim::detail {

// What a block of rows says of its latent coordinates.
struct LatentPosteriors {
  Matrix<double> means;
  Vector<double> log_densities;
  // If asked for: the lower triangle of each row's covariance, packed row by row.
  Matrix<double> covariances;
};

constexpr Index triangle_size(Index side) { return side * (side + 1) / 2; }

class Posterior {
 public:
  // Checks the model, which must outlive it.
  Posterior(const LatentGaussian& model, bool gaps, const Context& context);

  // Takes rows less the model's mean, with NaN for the gaps. It runs on the calling thread.
  LatentPosteriors infer(const Matrix<double>& centred, bool with_covariances = false) const;

  // The map from a whole centred row to its mean.
  Matrix<double> axes() const;

 private:
  const Context& context_;
  Vector<double> scales_;     // The inverse standard deviations of the noise.
  Vector<double> constants_;  // What each observed column adds to minus twice a log-density.
  Matrix<double> loadings_;   // In those units.
  Matrix<double> axes_;
  Matrix<double> pairs_;  // For each column, the packed products of its loadings.
  Vector<double> whole_covariance_;
  double whole_log_determinant_ = 0;
};

// Checks x for a model of d columns, and tells whether it has gaps.
template <Real T>
bool require_observed(const Samples<T>& x, Index d, const Context& context);

// Calls use(first row, posteriors) for blocks of the rows of x, on several threads.
template <Real T>
void for_each_posterior(const LatentGaussian& model, const Samples<T>& x, const Context& context,
                        const std::function<void(Index, const LatentPosteriors&)>& use);

}  // namespace lowdim::detail
