#pragma once

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim {

/// The distribution of mean + z loadings + e, for standard normal z and independent normal noise e.
struct LatentGaussian {
  Vector<double> mean;
  Matrix<double> loadings;  ///< k x d.
  Vector<double> noise;     ///< The variance of e in each column; positive.
};

/// The log-density of each row. A NaN in a dense row is missing, and the density is that of the
/// rest. Cost for each: O(d k), or O(d k^2) with gaps.
template <class T>
LOWDIM_API Vector<T> log_likelihood(const LatentGaussian& model, const Samples<T>& x,
                                    const Context& context = {});
LOWDIM_ANY_INPUT_AS(log_likelihood, LatentGaussian, Samples<T>, Context)

/// x with each NaN replaced by its expectation, given the rest of its row.
template <class T>
LOWDIM_API Matrix<T> impute(const LatentGaussian& model, MatrixView<T> x,
                            const Context& context = {});
LOWDIM_ANY_INPUT(impute)

/// The d x d covariance matrix, and its inverse.
LOWDIM_API Matrix<double> covariance(const LatentGaussian& model, const Context& context = {});
LOWDIM_API Matrix<double> precision(const LatentGaussian& model, const Context& context = {});

LOWDIM_DESCRIBED(LatentGaussian)

}  // namespace lowdim
