#include "manifold/maps/map_start.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/progress.hpp"
#include "graph/spectral/spectrum.hpp"
#include "lowdim/decomposition/pca.hpp"
#include "lowdim/graph/components.hpp"

namespace lowdim::detail {
namespace {

Matrix<double> centred_to_unit_size(Matrix<double> places) {
  places.rowwise() -= places.colwise().mean().eval();
  const double size = places.colwise().stableNorm().maxCoeff();
  if (size > 0) places = places / size * std::sqrt(places.rows());
  return places;
}

// Columns beyond the rank of x are zero.
template <Real T>
Matrix<double> principal_scores(const Samples<T>& x, Index columns, EigenMethod method,
                                const Context& context) {
  const Context quiet = silenced(context);
  // A start needs few digits.
  const PcaModel<T> model = pca(x,
                                {.n_components = std::min({columns, x.rows(), x.cols()}),
                                 .tolerance = 1e-3,
                                 .eigen_solver = method},
                                quiet);
  Matrix<double> scores = Matrix<double>::Zero(x.rows(), columns);
  scores.leftCols(model.rank) =
      transform(model, x, quiet).leftCols(model.rank).template cast<double>();
  return centred_to_unit_size(std::move(scores));
}

// The rows `members` of a graph, which no edge leaves. `numbers` gives the place of each among
// them.
Matrix<double> eigenmap_of_component(const Csr<double>& graph, const std::vector<Index>& members,
                                     const std::vector<Index>& numbers, Index columns,
                                     EigenMethod method, const Context& context) {
  const Index size = std::ssize(members), count = std::min(columns, size - 1);
  Matrix<double> places = Matrix<double>::Zero(size, columns);
  if (count == 0) return places;
  Csr<double> component{size, size};
  for (const Index i : members) {
    for_each_entry<double>(graph, i, [&](Index j, double weight) {
      component.indices.push_back(numbers[j]);
      component.values.push_back(weight);
    });
    component.offsets.push_back(std::ssize(component.indices));
  }
  // A start needs few digits, and must not take longer than the map.
  const SpectrumRequest request{
      .count = count, .solver = {.method = method, .tolerance = 1e-2, .max_iterations = 30}};
  AffinityGraph<double> affinities;
  affinities.matrix = adopt<double>(std::move(component));
  places.leftCols(count) =
      laplacian_spectrum(affinities, request, silenced(context)).columns.transpose();
  return places;
}

// Each connected component lies about the mean of its `rough` places, and reaches less than halfway
// to the nearest other such mean.
Matrix<double> eigenmaps(const Links& links, const std::function<Matrix<double>()>& rough,
                         Index columns, EigenMethod method, const Context& context) {
  const Index n = links.rows();
  // An edge too weak to move its ends would leave two components with one eigenmap, and no gap in
  // it. The limit is a rule of thumb.
  const auto unless_weak = [](Index, WeightedLink link) {
    return link.weight > 1e-4F ? link.weight : 0;
  };
  const Csr<double> graph = links.reweighted(context, unless_weak).to_csr<double>(context);
  const std::vector<Index> labels = connected_components<double>(graph, context);
  std::vector<std::vector<Index>> components(std::ranges::max(labels) + 1);
  std::vector<Index> numbers(n);
  for (Index i = 0; i < n; ++i) {
    numbers[i] = std::ssize(components[labels[i]]);
    components[labels[i]].push_back(i);
  }
  const Index count = std::ssize(components);
  if (count == 1)
    return eigenmap_of_component(graph, components[0], numbers, columns, method, context);

  Matrix<double> places = rough(), centres = Matrix<double>::Zero(count, columns);
  for (Index i = 0; i < n; ++i) {
    centres.row(labels[i]) += places.row(i) / static_cast<double>(components[labels[i]].size());
  }
  centres = centred_to_unit_size(std::move(centres));
  const Matrix<double> gaps = knn<double>(centres, 1, {}, silenced(context)).distances;
  for (Index p = 0; p < count; ++p) {
    const Matrix<double> own =
        eigenmap_of_component(graph, components[p], numbers, columns, method, context);
    const double radius = std::max(own.rowwise().norm().maxCoeff(), 1e-300);
    // The floor, for means that coincide, is a hundredth of the map's size.
    const double reach = std::max(0.4 * gaps(p, 0), 0.01);
    for (const Index i : components[p])
      places.row(i) = centres.row(p) + own.row(numbers[i]) / radius * reach;
    check_cancelled(context);
  }
  return places;
}

}  // namespace

void require_start(MatrixView<double> initial, Index n, Index columns, const Context& context) {
  if (initial.data() == nullptr && initial.rows() == 0) return;
  if (initial.rows() != n || initial.cols() != columns) {
    fail("init must have n_samples = ", n, " rows and n_components = ", columns,
         " columns, but is ", initial.rows(), " x ", initial.cols(), ".");
  }
  // The squared distances of the map must fit a float.
  if (require_valid<double>("init", initial, Entries::finite, context) > 1e15) {
    fail("init reaches beyond 1e15, where the map cannot hold squared distances. Scale it down.");
  }
}

template <Real T>
Matrix<double> rough_start(const Samples<T>& x, const Metric& metric, MapStart start, Index columns,
                           EigenMethod method, Random& random, const Context& context) {
  return start == MapStart::random || lacks_coordinates(metric)
             ? centred_to_unit_size(random.matrix(x.rows(), columns))
             : principal_scores(x, columns, method, context);
}

Matrix<double> spectral_start(const Links& graph, const std::function<Matrix<double>()>& rough,
                              Index columns, EigenMethod method, const Context& context) {
  try {
    return centred_to_unit_size(eigenmaps(graph, rough, columns, method, context));
  } catch (const NotConverged&) {
    warn(context, WarningKind::adjusted_option,
         "The spectral start did not converge, so the map starts from PCA, or from random places "
         "if X holds distances. It keeps neighbours together all the same, but its broad layout "
         "means less. Choose another init to avoid this.");
    return rough();
  }
}

LOWDIM_INSTANTIATE(rough_start);

}  // namespace lowdim::detail
