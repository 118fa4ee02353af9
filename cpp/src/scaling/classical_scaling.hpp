#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "core/message.hpp"
#include "linalg/dense/decompositions.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/scaling/scaling_map.hpp"

// From distances to coordinates: the last step of ClassicalMDS and Isomap.
namespace lowdim::detail {

// Checks the sizes, and that the distances to the reference points fit in memory if `bytes` for
// each are to be stored. Returns ascending rows, or none if every row is a reference point.
std::vector<Index> plan_references(Index n, Index n_components, std::optional<Index> n_landmarks,
                                   std::uint64_t seed, Index bytes);

inline constexpr std::string_view kUseLandmarks = "Set n_landmarks, or lower it.";
inline constexpr std::string_view kNotEuclidean = "The distances are not Euclidean";

template <Real T>
void require_dense_distances(const Samples<T>& x) {
  if (x.is_sparse()) {
    fail("Classical scaling needs every distance, so precomputed X must be dense, not sparse. ",
         "Isomap takes a sparse graph.");
  }
}

template <Real T>
struct Scaling {
  Matrix<T> embedding;
  ScalingMap map;
};

// `distances` has a row for each landmark, or is n x n if there are none.
template <Real T>
Scaling<T> classical_scaling(MatrixView<T> distances, std::span<const Index> landmarks,
                             Index n_components, const EigenOptions& options,
                             const Context& context);

// The places that a map gives to all the points, one column of the embedding in each row.
using Placement = std::function<Matrix<double>(const ScalingMap&)>;

// Scales the distances among the landmarks, and has the other points placed.
template <Real T>
Scaling<T> landmark_scaling(MatrixView<T> among, const Placement& placement, Index n_components,
                            const EigenOptions& options, const Context& context);

// Places `count` points; fill(i, row) writes point i's distances to the reference points. `cost`
// is the work for each of those distances.
template <Real T>
Matrix<T> place(const ScalingMap& map, Index count, Index cost,
                const std::function<void(Index, Vector<double>&)>& fill, const Context& context);

// The Frobenius norm of -H D^2 H / 2.
template <Real T>
double gram_norm(MatrixView<T> distances, const Context& context);

// Its lowest pair among the centred vectors, given that norm.
template <Real T>
Spectrum lowest_gram_eigenpair(MatrixView<T> distances, double norm, const EigenOptions& options,
                               const Context& context);

// The distances among the landmarks themselves.
template <Real T>
Matrix<T> among_landmarks(MatrixView<T> distances, std::span<const Index> landmarks);

}  // namespace lowdim::detail
