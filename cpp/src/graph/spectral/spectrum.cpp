// The lowest eigenvectors of a graph's Laplacian, for Laplacian eigenmaps, diffusion maps and
// spectral clustering.
//
// L y = lambda D y is solved in its symmetric form, for u = D^(1/2) y. The constant y is known to
// be a null vector, so it is projected out. Dropping "the first" eigenvector would go wrong where
// the next eigenvalue is nearly zero too, since a solver may then return any mixture of the two.

#include "graph/spectral/spectrum.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/order.hpp"
#include "core/rows.hpp"
#include "graph/disjoint_sets.hpp"
#include "graph/neighborhood.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/lowest.hpp"
#include "linalg/operators/operators.hpp"
#include "linalg/sparse/factor.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// The matrix diag(diagonal) - S W S, with S = diag(scales) and W without its diagonal.
template <Real T>
struct ScaledLaplacian {
  const Samples<T>& w;
  Vector<double> scales;
  Vector<double> diagonal;

  double entry(Index i, Index j, double affinity) const {
    return -(affinity * std::max(scales(i), scales(j))) * std::min(scales(i), scales(j));
  }

  // Each row starts with its diagonal entry.
  Samples<double> sparse(const Context& context) const {
    const CsrView<T>& rows = w.sparse();
    const Index n = rows.rows, size = std::ssize(rows.indices) + n;
    Csr<double> m{n, n, std::vector<Index>(n + 1), large_vector<Index>(size),
                  large_vector<double>(size)};
    parallel_for(context, {n, chunk_for(4 * size / n)}, [&](Chunk chunk) {
      for (Index i = chunk.begin; i < chunk.end; ++i) {
        Index at = rows.offsets[i] + i;
        m.indices[at] = i;
        m.values[at++] = diagonal(i);
        for_each_entry(w, i, [&](Index j, double affinity) {
          m.indices[at] = j;
          m.values[at++] = j == i ? 0 : entry(i, j, affinity);
        });
        m.offsets[i + 1] = at;
      }
    });
    return adopt<double>(std::move(m));
  }

  Samples<double> dense() const {
    const Index n = w.rows();
    Matrix<double> m =
        allocate_matrix<double>(n, n, "The Laplacian", "Use affinity='nearest_neighbors'.");
    for (Index i = 0; i < n; ++i) {
      for (Index j = 0; j < i; ++j) m(i, j) = m(j, i) = entry(i, j, w.dense()(i, j));
      m(i, i) = diagonal(i);
    }
    return adopt<double>(std::move(m));
  }

  LinearOperator dense_products(const Context& context) const {
    const auto apply = [this, links = symmetric_operator(w.dense(), Entry::off_diagonal, context)](
                           MatrixView<double> x) -> Matrix<double> {
      const Matrix<double> scaled = x.eigen() * scales.asDiagonal();
      return x.eigen() * diagonal.asDiagonal() - links.apply(scaled) * scales.asDiagonal();
    };
    return {w.rows(), w.rows(), apply};
  }
};

// W x, without the diagonal of W.
template <Real T>
Vector<double> sums_over_links(const Samples<T>& w, const Vector<double>& x,
                               const Context& context) {
  const Index n = w.rows();
  if (!w.is_sparse()) {
    const LinearOperator links = symmetric_operator(w.dense(), Entry::off_diagonal, context);
    return links.apply({x.data(), 1, n}).transpose();
  }
  Vector<double> sums = Vector<double>::Zero(n);
  parallel_for(context, {n, chunk_for(stored_entries(w) / n)}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for_each_entry(w, i, [&](Index j, double value) { sums(i) += j == i ? 0 : value * x(j); });
    }
  });
  return sums;
}

// Given affinities as the solver takes them best: sparse if they mostly vanish, and then symmetric
// in pattern and value.
template <Real T>
Samples<T> solver_form(const Samples<T>& given, const Context& context) {
  Samples<T> w = given;
  if (!w.is_sparse()) {
    const std::span<const T> values = stored_values(w, 0, w.rows());
    // Mostly means seven entries in eight, as a rule of thumb.
    if (8 * std::ranges::count(values, 0) < 7 * std::ssize(values)) return w;
    w = adopt<T>(to_sparse(w.dense()));
  }
  return symmetrized(w, context);
}

template <Real T>
void report_components(const Samples<T>& w, Disconnected disconnected, const Context& context) {
  DisjointSets sets(w.rows());
  for (Index i = 0; i < w.rows(); ++i) {
    for_each_entry(w, i, [&](Index j, T value) {
      if (value > 0 && j < i) sets.unite(i, j);
    });
    check_cancelled(context);
  }
  const std::vector<Index> labels = sets.labels();
  const std::string fault = std::ranges::max(labels) > 0
                                ? describe_components("The graph of affinities", labels)
                                : "The graph of affinities is as good as disconnected: the links "
                                  "between its parts are too weak to tell from zero.";
  constexpr std::string_view kRemedy = " Lower gamma, or use affinity='nearest_neighbors'.";
  if (disconnected == Disconnected::raise) fail<DisconnectedGraph>(fault, kRemedy);
  warn(context, WarningKind::disconnected_graph, fault,
       " The first columns of the embedding only tell those parts from each other.", kRemedy);
}

// Dividing by the root of a tiny degree would magnify the rounding of the solver. The walk from
// such a point to its neighbours gives its coordinate instead.
template <Real T>
void recompute_low_degree_points(const Samples<T>& w, const Vector<double>& links,
                                 GraphSpectrum& spectrum) {
  auto& [values, columns, degrees, gains] = spectrum;
  // The limits are rules of thumb: a degree that magnifies errors ten thousand times, an entry of
  // the eigenvector that is near its error, and a divisor that is clear of zero.
  const double low_degree = 1e-8 * degrees.maxCoeff();
  for (Index c = 0; c < values.size(); ++c) {
    const auto divisor = [&](Index i) { return links(i) - values(c) * degrees(i); };
    std::vector<Index> points;
    for (Index i = 0; i < w.rows(); ++i) {
      if (degrees(i) >= low_degree || std::abs(columns(c, i)) * std::sqrt(degrees(i)) > 1e-7)
        continue;
      columns(c, i) = 0;
      if (std::abs(divisor(i)) > 1e-6 * degrees(i)) points.push_back(i);
    }
    sort_by_key(points, [&](Index i) { return -degrees(i); });
    // A few sweeps, for such points that lean on each other.
    for (int sweep = 0; sweep < 4; ++sweep) {
      for (const Index i : points) {
        double sum = 0;
        for_each_entry(w, i, [&](Index j, double value) {
          sum += j == i ? 0 : value * gains(j) * columns(c, j);
        });
        columns(c, i) = gains(i) * sum / divisor(i);
      }
    }
  }
}

}  // namespace

template <Real T>
GraphSpectrum laplacian_spectrum(const AffinityGraph<T>& graph, const SpectrumRequest& request,
                                 const Context& context) {
  const AffinityKind kind = graph.affinity.kind;
  const bool joined = kind == AffinityKind::neighbors || kind == AffinityKind::mutual;
  const Samples<T> w = joined ? graph.matrix : solver_form(graph.matrix, context);
  const Index n = w.rows();

  Vector<double> loops = Vector<double>::Zero(n), gains = Vector<double>::Ones(n);
  for (Index i = 0; request.loops && i < n; ++i) loops(i) = entry_at(w, i, i);
  Vector<double> links = sums_over_links(w, gains, context);
  if (!std::isfinite(links.sum() + loops.sum())) fail("The affinities overflow. Scale them down.");
  if (links.maxCoeff() == 0) {
    fail<DisconnectedGraph>("The graph has no edges: every affinity between two points is zero. ",
                            "Lower gamma, or use affinity='nearest_neighbors'.");
  }
  if (request.alpha != 0) {
    for (Index i = 0; i < n; ++i) {
      const double density = links(i) + loops(i);
      if (density > 0) gains(i) = std::pow(std::max(density, 1e-150), -request.alpha);
      loops(i) *= gains(i) * gains(i);
    }
    links = gains.cwiseProduct(sums_over_links(w, gains, context));
  }
  const Vector<double> degrees = links + loops;
  // A point with no edge weighs as much as an average one.
  Vector<double> masses = Vector<double>::Ones(n);
  if (request.normalized) masses = (degrees.array() > 0).select(degrees, degrees.mean());
  const Vector<double> roots = masses.cwiseSqrt();

  const ScaledLaplacian<T> m{w, gains.cwiseQuotient(roots), links.cwiseQuotient(masses)};
  const Samples<double> stored = w.is_sparse() ? m.sparse(context) : Samples<double>();
  const Semidefinite problem{
      w.is_sparse() ? sparse_operator(stored.sparse(), context) : m.dense_products(context),
      [&] { return w.is_sparse() ? stored : m.dense(); }, w.is_sparse(),
      roots.transpose() / roots.stableNorm(), 2 * m.diagonal.maxCoeff()};
  const Spectrum pairs =
      lowest_eigenpairs(problem, request.count, resolve_options<T>(request.solver), context);
  // A second eigenvalue within a hundred roundings of zero.
  if (!joined && pairs.values(0) < 2e-14 * problem.norm) {
    report_components(w, graph.affinity.neighborhood.disconnected, context);
  }

  GraphSpectrum spectrum{pairs.values.cwiseMax(0),
                         pairs.vectors * roots.cwiseInverse().asDiagonal(), masses, gains};
  if (request.normalized) recompute_low_degree_points(w, links, spectrum);
  spectrum.degrees = degrees;
  spectrum.columns = conventional_signs<T>(spectrum.columns).asDiagonal() * spectrum.columns;
  return spectrum;
}

LOWDIM_INSTANTIATE(laplacian_spectrum);

}  // namespace lowdim::detail
