#pragma once

#include <functional>

#include "core/random.hpp"
#include "graph/fuzzy/links.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/manifold/neighbor_map.hpp"
#include "lowdim/neighbors/metric.hpp"

// Each start has a place for each row, is centred, and has a deviation of at most 1 in each column.
namespace lowdim::detail {

// Checks a start that the user gave, if there is one.
void require_start(MatrixView<double> initial, Index n, Index columns, const Context& context);

// Neither distances nor mixed columns or rows with gaps have principal scores.
inline bool lacks_coordinates(const Metric& metric) {
  return metric.kind == MetricKind::precomputed || metric.kind == MetricKind::gower ||
         metric.kind == MetricKind::nan_euclidean;
}

inline bool starts_spectral(MapStart start, const Metric& metric) {
  return start == MapStart::spectral || (start != MapStart::random && lacks_coordinates(metric));
}

// The principal scores of x; or random places, if those are asked for or x lacks coordinates.
template <Real T>
Matrix<double> rough_start(const Samples<T>& x, const Metric& metric, MapStart start, Index columns,
                           EigenMethod method, Random& random, const Context& context);

// The Laplacian eigenmap of each connected component of a symmetric graph, about the mean of its
// `rough` places. Where the eigensolver fails, it warns and takes those places.
Matrix<double> spectral_start(const Links& graph, const std::function<Matrix<double>()>& rough,
                              Index columns, EigenMethod method, const Context& context);

}  // namespace lowdim::detail
