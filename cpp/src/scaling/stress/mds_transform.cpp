#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "lowdim/core/parallel.hpp"
#include "lowdim/scaling/mds.hpp"
#include "neighbors/distance/dissimilarities.hpp"

namespace lowdim {
namespace {

using namespace detail;
using Eigen::ArrayXd;

// Linear between the knots, and in proportion beyond them.
double along_curve(const Matrix<double>& curve, double value) {
  const Index count = curve.rows();
  const Index next =
      *std::ranges::partition_point(std::views::iota(Index{0}, count + 1),
                                    [&](Index k) { return k < count && curve(k, 0) < value; });
  if (next == 0 || next == count) {
    const Index end = next == 0 ? 0 : count - 1;
    return curve(end, 0) > 0 ? curve(end, 1) * (value / curve(end, 0)) : curve(end, 1);
  }
  const double share = (value - curve(next - 1, 0)) / (curve(next, 0) - curve(next - 1, 0));
  return curve(next - 1, 1) + share * (curve(next, 1) - curve(next - 1, 1));
}

// Majorises the stress of one point against fixed ones. The weights sum to 1.
Vector<double> majorize_point(const Matrix<double>& columns, const ArrayXd& targets,
                              const ArrayXd& weights, Index nearest, const Context& context) {
  // Only a guard; a point stops once it moves by 1e-8 of its mean distance.
  constexpr int kMostSteps = 1000;
  const Index dims = columns.rows(), n = columns.cols();
  const auto column = [&](Index c) { return ArrayXd::Map(&columns(c, 0), n); };
  const ArrayXd pulls = weights * targets;
  Vector<double> place = columns.col(nearest), centre(dims);
  for (Index c = 0; c < dims; ++c) centre(c) = (weights * column(c)).sum();
  ArrayXd ratios(n);
  for (int step = 0; step < kMostSteps; ++step) {
    ratios.setZero();
    for (Index c = 0; c < dims; ++c) ratios += (place(c) - column(c)).square();
    ratios = pulls / (ratios.sqrt() + 1e-150);
    double moved = 0;
    for (Index c = 0; c < dims; ++c) {
      const double next = centre(c) + (ratios * (place(c) - column(c))).sum();
      moved = std::max(moved, std::abs(next - place(c)));
      place(c) = next;
    }
    // The first step feels nothing of the point that it starts on.
    if (step > 0 && moved <= 1e-8 * pulls.sum()) break;
    check_cancelled(context);
  }
  return place;
}

}  // namespace

template <class T>
Matrix<T> transform(const MdsModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  const Index n = model.embedding.rows();
  require_consistent(model);
  const Dissimilarities<T> given(x, model.references, n, model.metric, Missing::allowed, context);
  const Matrix<double> columns = model.embedding.transpose().template cast<double>();
  Matrix<double> places(x.rows(), columns.rows());
  parallel_for(context, {x.rows(), chunk_for(256 * n), "transform"}, [&](Chunk rows) {
    ArrayXd targets(n), weights(n);
    for (Index i = rows.begin; i < rows.end; ++i) {
      Index nearest = -1;
      double least = INFINITY;
      for (Index j = 0; j < n; ++j) {
        const double value = given(i, j);
        const bool known = !std::isnan(value);
        targets(j) = !known ? 0 : model.curve.size() > 0 ? along_curve(model.curve, value) : value;
        weights(j) = !known ? 0 : model.sammon ? 1 / value : 1;
        if (value < least) std::tie(least, nearest) = std::pair(value, j);
      }
      if (nearest < 0)
        fail("Row ", i, " of X is all NaN, so nothing places that point. Remove it.");
      places.row(i) =
          least == 0 ? Vector<double>(columns.col(nearest))
                     : majorize_point(columns, targets, weights / weights.sum(), nearest, context);
    }
  });
  return finite_coordinates<T>(places);
}

LOWDIM_INSTANTIATE_TRANSFORM(MdsModel);

}  // namespace lowdim
