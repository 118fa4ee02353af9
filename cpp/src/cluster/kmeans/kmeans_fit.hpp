#pragma once

#include <functional>

#include "core/random.hpp"
#include "lowdim/cluster/kmeans.hpp"
#include "statistics/scatter.hpp"

// The recipe of k-means, wherever the rows lie.
namespace lowdim::detail {

// All that k-means asks of checked rows. It refers to them.
template <Real T>
struct KMeansSource {
  Index rows;
  Moments moments;
  // As `draw_centres` and `run_lloyd`.
  std::function<std::vector<Index>(Index k, KMeansStart, Random&, const Context&)> draw;
  std::function<bool(KMeansModel<T>&, double tolerance, Index max_iterations, const Context&)>
      lloyd;
  std::function<Matrix<T>(const std::vector<Index>&)> take;  // A copy of these rows.
  double weight_unit = 1;  // What the weights of the rows were divided by.
};

// Checks x and the weights, which may be empty.
template <Real T>
KMeansSource<T> kmeans_source(const Samples<T>& x, const Vector<double>& weights,
                              const Context& context);

template <Real T>
KMeansModel<T> fit_kmeans(const KMeansSource<T>& source, const KMeansOptions& options,
                          const Context& context);

}  // namespace lowdim::detail
