// Principal coordinates analysis: classical scaling, after a constant has made the distances
// Euclidean if that is asked for.
//
// With G the matrix -H D^2 H / 2, Lingoes's constant is minus its lowest eigenvalue. Cailliez's is
// usually taken from an unsymmetric matrix of twice the size. Here it is the least c for which the
// G of D + c has no negative eigenvalue. Along the lowest eigenvector v, v'Gv is a parabola in c,
// whose root cannot lie beyond that c. Moving there and repeating converges quadratically.

#include "lowdim/scaling/pcoa.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/positive.hpp"
#include "linalg/operators/operators.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/dissimilarities.hpp"
#include "scaling/classical_scaling.hpp"

namespace lowdim {
namespace {

using namespace detail;

double corrected(double distance, Correction correction, double constant) {
  return correction == Correction::cailliez ? distance + constant
                                            : std::sqrt(distance * distance + 2 * constant);
}

template <Real T>
Matrix<T> corrected(MatrixView<T> distances, Correction correction, double constant,
                    const Context& context) {
  const Index n = distances.rows();
  Matrix<T> result = allocate_matrix<T>(n, n, "The corrected distances", "Use no correction.");
  parallel_for(context, {n, chunk_for(4 * n)}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      for (Index j = 0; j < n; ++j) {
        result(i, j) =
            i == j ? 0 : static_cast<T>(corrected(distances(i, j), correction, constant));
      }
    }
  });
  return result;
}

template <Real T>
double correction_constant(MatrixView<T> distances, const PcoaOptions& options,
                           const Context& context) {
  // Only a guard: the constant is exact to rounding after about five.
  constexpr int kMostSteps = 50;
  const double norm = gram_norm(distances, context);
  if (norm == 0) return 0;
  Matrix<T> shifted;
  double constant = 0;
  for (int step = 0; step < kMostSteps; ++step) {
    const MatrixView<T> present = step == 0 ? distances : shifted;
    const auto [values, vector] = lowest_gram_eigenpair(present, norm, options.solver, context);
    const double lowest = values(0);
    if (lowest > -kNegligible<T> * norm) return constant;
    if (options.correction == Correction::lingoes) return -lowest;
    const double slope = -symmetric_operator(present, Entry::plain, context)
                              .apply(vector)
                              .cwiseProduct(vector)
                              .sum();
    const double root = std::hypot(slope, std::sqrt(-2 * lowest));
    const double gain = slope > 0 ? -2 * lowest / (slope + root) : root - slope;
    constant += gain;
    if (gain < 1e-6 * constant) return constant;  // The next gain would be about its square.
    shifted = Matrix<T>();
    shifted = corrected(distances, options.correction, constant, context);
  }
  fail<NotConverged>("Cailliez's constant was not found. Use Lingoes's correction.");
}

// The trace of G, which is the sum of the squared distances over n.
template <Real T>
double trace_of_gram(MatrixView<T> distances, const Context& context) {
  const Index n = distances.rows();
  Vector<double> means(n);
  parallel_for(context, {n, chunk_for(n)}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      means(i) = distances.eigen().row(i).head(i).template cast<double>().squaredNorm() /
                 static_cast<double>(n);
    }
  });
  return means.sum();
}

}  // namespace

template <class T>
PcoaModel<T> pcoa(const Samples<T>& x, const PcoaOptions& options, const Context& context) {
  ClassicalMdsOptions settings{.n_components = options.n_components,
                               .metric = canonical(options.metric),
                               .solver = options.solver};
  PcoaModel<T> model;
  ClassicalMdsModel<T>& scaled = model;
  model.correction = options.correction;
  if (settings.metric.kind == MetricKind::euclidean && !x.is_sparse()) {
    scaled = classical_mds(x, settings, context);
    for (Index i = 0; i < x.rows(); ++i) {
      model.total_inertia +=
          (x.dense().eigen().row(i).template cast<double>() - model.mean.transpose()).squaredNorm();
    }
    return model;
  }
  require_components(options.n_components, x.rows(), 0);
  Metric metric = std::exchange(settings.metric, {MetricKind::precomputed});
  Samples<T> distances = x;
  if (metric.kind == MetricKind::precomputed) {
    require_dense_distances(x);
    require_distance_matrix("X (precomputed distances)", x.dense(), context);
  } else {
    const Space<T> space(x, metric, context);
    distances = adopt<T>(
        distance_matrix(space, space.points(), "Use ClassicalMDS with landmarks.", context));
    metric = space.metric();
  }
  if (options.correction != Correction::none) {
    model.constant = correction_constant(distances.dense(), options, context);
  }
  if (model.constant > 0) {
    distances = adopt<T>(corrected(distances.dense(), options.correction, model.constant, context));
  }
  scaled = classical_mds(distances, settings, context);
  model.total_inertia = trace_of_gram(distances.dense(), context);
  if (metric.kind != MetricKind::precomputed) model.references = retain(x);
  model.metric = std::move(metric);
  return model;
}

template <class T>
Matrix<T> transform(const PcoaModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  if (model.constant == 0)
    return transform(static_cast<const ClassicalMdsModel<T>&>(model), x, context);
  require_consistent(model);
  const Dissimilarities<T> given(x, model.references, model.map.weights.cols(), model.metric,
                                 Missing::refused, context);
  const auto fill = [&](Index i, Vector<double>& row) {
    // Equal fitted rows were set apart too, so only the first of them is the new row itself.
    bool found = false;
    for (Index j = 0; j < row.size(); ++j) {
      const double distance = given(i, j);
      const bool is_itself = distance == 0 && !std::exchange(found, true);
      row(j) = is_itself ? 0 : corrected(distance, model.correction, model.constant);
    }
  };
  return place<T>(model.map, x.rows(), given.cost(), fill, context);
}

constexpr std::string_view kCorrectionWords = "none lingoes cailliez";

void detail::describe(PcoaOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.metric, visit);
  visit("correction", options.correction, kCorrectionWords);
  describe(options.solver, visit);
}

template <class T>
ModelSummary detail::describe(PcoaModel<T>& model, Description& visit) {
  const Index n_features = describe(static_cast<ClassicalMdsModel<T>&>(model), visit).n_features;
  visit("total_inertia", model.total_inertia);
  visit("correction", model.correction, kCorrectionWords);
  visit("constant", model.constant);
  visit.require(model.constant == 0 || (model.constant > 0 && model.axes.size() == 0), "constant");
  visit.require(model.landmarks.empty(), "landmarks");
  return summary<T>("PcoaModel", "PCoA", n_features);
}

LOWDIM_INSTANTIATE_DESCRIPTION(PcoaModel);
LOWDIM_INSTANTIATE(pcoa);
LOWDIM_INSTANTIATE_TRANSFORM(PcoaModel);

}  // namespace lowdim
