#pragma once

#include <cstdint>
#include <type_traits>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/samples.hpp"
#include "lowdim/linalg/eigsh.hpp"
#include "lowdim/neighbors/metric.hpp"

namespace lowdim {

/// What non-metric scaling asks of equal dissimilarities.
enum class Ties {
  primary,   ///< Nothing: their distances may differ.
  secondary  ///< That their distances be equal too.
};

enum class MdsStart { classical_mds, random };

struct MdsOptions {
  Index n_components = 2;
  /// Precomputed dissimilarities must be dense and symmetric. NaN is a missing one; 0 is data.
  Metric metric = {};
  bool metric_mds = true;  ///< Fit the dissimilarities themselves, or else only their order.
  Ties ties = Ties::secondary;
  MatrixView<double> weights = {};  ///< n x n, symmetric and not negative; empty for equal ones.
  bool sammon = false;              ///< Divide each weight by its dissimilarity (Sammon, 1969).
  MdsStart init = MdsStart::classical_mds;
  MatrixView<double> start = {};  ///< If not empty, replaces `init` and `n_components`.
  Index n_init = 1;  ///< Starts, of which the best is kept; all but the first are random.
  Index max_iter = 300;
  double eps = 1e-6;  ///< Stop once a step lowers the raw stress by less than this times sum w e^2.
  std::uint64_t seed = 0;
  EigenMethod eigen_solver = EigenMethod::automatic;  ///< For the classical start.
};

/// With weights w, targets t and embedded distances e, summed over the pairs.
struct MdsStress {
  double raw = 0;         ///< sum w (t - e)^2
  double normalized = 0;  ///< raw / sum w t^2; with Sammon's weights, his stress.
  double kruskal = 0;     ///< sqrt(raw / sum w e^2), also called stress-1.
};

template <Real T>
struct MdsModel {
  Matrix<T> embedding;
  MdsStress stress;
  Index n_iter = 0;
  Metric metric;
  bool sammon = false;
  Samples<T> references;  ///< The fitted rows, with an owner; empty if precomputed.
  /// For non-metric scaling: rows of an ascending dissimilarity and the target that it became.
  Matrix<double> curve;
};

/// Minimises stress by majorisation (SMACOF; de Leeuw, 1977). Non-metric targets are the isotonic
/// regression of the distances, scaled so that sum w t^2 = sum w. Warns if it reaches `max_iter`.
/// Cost: O(n^2) time for each step, and one n x n array. Weights or gaps add O(n^3) time once and
/// three arrays of double; non-metric scaling adds about four.
/// @throws InvalidArgument for faulty x or options; DisconnectedGraph if the pairs that have weight
/// do not connect the points; OutOfMemory.
template <class T>
LOWDIM_API MdsModel<T> mds(const Samples<T>& x, const MdsOptions& options = {},
                           const Context& context = {});
LOWDIM_ANY_INPUT(mds)

/// Places each new row where its own stress against the fitted points is least, with equal weights
/// or Sammon's. A row at no distance from a fitted one gets its place. Cost for each: O(n) a step.
template <class T>
LOWDIM_API Matrix<T> transform(const MdsModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                               const Context& context = {});

LOWDIM_DESCRIBED(MdsOptions)
LOWDIM_SAVED_FOR_REALS(MdsModel)

}  // namespace lowdim
