#pragma once

#include "cluster/mixture/mixture_steps.simd.hpp"
#include "lowdim/cluster/gaussian_mixture.hpp"
#include "lowdim/core/parallel.hpp"
#include "statistics/table.hpp"

// The two steps of EM for a mixture.
namespace lowdim::detail {

inline constexpr std::string_view kCovarianceWords = "full tied diag spherical";

using simd::kMixtureRows;

inline bool has_matrices(CovarianceType type) { return type <= CovarianceType::tied; }

struct CovarianceShape {
  Index rows;
  Index cols;
};
CovarianceShape covariance_shape(CovarianceType type, Index k, Index d);

// The row of that array where component c starts.
Index covariance_row(const Mixture& model, Index c);

void require_mixture(const Mixture& model);

// The logarithm of each component's weighted density at its mean.
Vector<double> log_constants(const Mixture& model);

// Takes up to kMixtureRows rows and the number of the first. Sets their responsibilities, k x rows,
// and their log-densities.
using Responsibilities =
    std::function<void(Index, const Matrix<double>&, Matrix<double>&, Vector<double>&)>;

// The E step of a model, which must outlive it.
Responsibilities expectation(const Mixture& model);

struct MixtureStep {
  Mixture model;
  double bound = 0;     // The mean of the log-densities.
  Index collapsed = 0;  // Components that rest on one point, or on too few for their covariance.
};

// For each component, the weighted products of (x - origin, 1) with itself: a lower triangle of
// d + 1 rows, or two rows for the squares and the sums. A last row has the sum of the
// log-densities. Rows are padded.
Matrix<double> weighted_moments(const BlockReader& x, const Responsibilities& responsibilities,
                                const Matrix<double>& origins, bool matrices,
                                const Context& context);

// The parts in which that takes n rows.
Loop mixture_parts(Index n, Index k, Index d, bool matrices);

// Those sums over all the rows, about the given origins.
using MixtureSums = std::function<Matrix<double>(const Matrix<double>&)>;

// The M step. `origins` are near the new means.
MixtureStep maximization(Index n_rows, const MixtureSums& sums_about, const Matrix<double>& origins,
                         CovarianceType type, double ridge, const Context& context);

}  // namespace lowdim::detail
