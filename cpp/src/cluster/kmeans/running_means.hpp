#pragma once

#include <memory>

#include "cluster/kmeans/centres.hpp"
#include "lowdim/cluster/mini_batch_kmeans.hpp"

namespace lowdim::detail {

// The centres of mini-batch k-means while they move, in the form that suits the rows.
template <Real T>
class RunningMeans {
 public:
  // Starts from the model's centres. It refers to the context.
  static std::unique_ptr<RunningMeans> make(const MiniBatchKMeansModel<T>& model, bool sparse,
                                            const Context& context);
  virtual ~RunningMeans() = default;

  virtual std::vector<Nearest> nearest(const Samples<T>& batch) const = 0;

  // Averages the members of each cluster into its mean, which weighs `before` and then `after`.
  virtual void absorb(const Samples<T>& batch, const Vector<double>& weights,
                      const std::vector<std::vector<Index>>& members, const Vector<double>& before,
                      const Vector<double>& after) = 0;

  // Puts mean c at row i.
  virtual void restart(Index c, const Samples<T>& batch, Index i) = 0;

  // Brings the model's centres up to date, and returns the sum of their squared moves.
  double store(MiniBatchKMeansModel<T>& model) const;

 private:
  virtual Matrix<double> means() const = 0;
};

}  // namespace lowdim::detail
