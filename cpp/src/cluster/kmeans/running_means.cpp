#include "cluster/kmeans/running_means.hpp"

#include "cluster/kmeans/kmeans_input.hpp"
#include "cluster/kmeans/mean_steps.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
class DenseMeans final : public RunningMeans<T> {
 public:
  DenseMeans(Matrix<double> means, const KMeansModel<T>& model, const Context& context)
      : means_(std::move(means)),
        centres_(model.centers),
        metric_(model.metric),
        context_(context) {}

  std::vector<Nearest> nearest(const Samples<T>& batch) const override {
    return Centres<T>(batch, centres_).nearest_to_each(context_);
  }

  void absorb(const Samples<T>& batch, const Vector<double>& weights,
              const std::vector<std::vector<Index>>& members, const Vector<double>& /*before*/,
              const Vector<double>& after) override {
    const Index k = means_.rows(), d = means_.cols();
    parallel_for(context_, {k, chunk_for(d * (4 + batch.rows() / k))}, [&](Chunk clusters) {
      std::vector<double> sums;
      for (Index c = clusters.begin; c < clusters.end; ++c) {
        if (members[c].empty()) continue;
        double* const mean = &means_(c, 0);
        const auto share_of = [&](Index i) { return weights(i) / after(c); };
        sums.assign(d, 0);
        add_steps_to_rows(batch, members[c], share_of, mean, sums.data());
        for (Index j = 0; j < d; ++j) mean[j] += sums[j];
        place_centre(mean, d, metric_, &centres_(c, 0));
      }
    });
  }

  void restart(Index c, const Samples<T>& batch, Index i) override {
    for_each_entry(batch, i, [&](Index j, T value) { means_(c, j) = centres_(c, j) = value; });
  }

 private:
  Matrix<double> means() const override { return means_; }

  Matrix<double> means_;
  Matrix<T> centres_;
  KMeansMetric metric_;
  const Context& context_;
};

// A mean is a column of sums times a scale, so that a step touches only the entries of its rows.
// The distances come from inner products. Their rounding can mislead a step, but not the labels.
template <Real T>
class SparseMeans final : public RunningMeans<T> {
 public:
  SparseMeans(const Matrix<double>& means, KMeansMetric metric, const Context& context)
      : sums_(Padded<double>::from_columns(means)),
        scales_(Vector<double>::Ones(means.rows())),
        squares_(means.rowwise().squaredNorm()),
        metric_(metric),
        context_(context) {}

  std::vector<Nearest> nearest(const Samples<T>& batch) const override {
    const Index k = sums_.cols(), stride = sums_.stride();
    Vector<double> gains = scales_;
    for (Index c = 0; c < k && metric_ == KMeansMetric::cosine; ++c)
      gains(c) = squares_(c) > 0 ? 1 / std::sqrt(squares_(c)) : 0;
    const Vector<double> lengths = gains.cwiseAbs2().cwiseProduct(squares_);
    std::vector<Nearest> found(batch.rows(), {0, INFINITY});
    const Index cost = k * (1 + stored_entries(batch) / batch.rows() / 2);
    parallel_for(context_, {batch.rows(), chunk_for(cost)}, [&](Chunk rows) {
      const Buffer<double> products((rows.end - rows.begin) * stride);
      multiply_sparse(batch.sparse(), rows.begin, rows.end - rows.begin, sums_, products.data());
      for (Index i = rows.begin; i < rows.end; ++i) {
        double length = 0;
        for (const double value : stored_values(batch, i, i + 1)) length += value * value;
        const double* product = &products[(i - rows.begin) * stride];
        for (Index c = 0; c < k; ++c) {
          const double square = std::max(0.0, length + lengths(c) - 2 * gains(c) * product[c]);
          if (square < found[i].squared) found[i] = {c, square};
        }
      }
    });
    return found;
  }

  void absorb(const Samples<T>& batch, const Vector<double>& weights,
              const std::vector<std::vector<Index>>& members, const Vector<double>& before,
              const Vector<double>& after) override {
    for (Index c = 0; c < sums_.cols(); ++c) {
      if (members[c].empty()) continue;
      scales_(c) *= before(c) / after(c);
      // A past that weighs nothing is dropped, before the sums can overflow.
      if (scales_(c) < 1e-30) rescale(c, scales_(c));
      for (const Index i : members[c]) add(c, batch, i, weights(i) / after(c) / scales_(c));
      check_cancelled(context_);
    }
  }

  void restart(Index c, const Samples<T>& batch, Index i) override {
    rescale(c, 0);
    add(c, batch, i, 1);
  }

 private:
  // Multiplies the sums, and gives them the scale 1.
  void rescale(Index c, double factor) {
    for (Index j = 0; j < sums_.rows(); ++j) sums_.row(j)[c] *= factor;
    squares_(c) *= factor * factor;
    scales_(c) = 1;
  }

  void add(Index c, const Samples<T>& batch, Index i, double factor) {
    double growth = 0;
    for_each_entry(batch, i, [&](Index j, T value) {
      double& sum = sums_.row(j)[c];
      const double step = factor * value;
      growth += step * (2 * sum + step);
      sum += step;
    });
    squares_(c) += growth;
  }

  Matrix<double> means() const override {
    Matrix<double> result = sums_.columns();
    for (Index c = 0; c < result.rows(); ++c) result.row(c) *= scales_(c);
    return result;
  }

  Padded<double> sums_;
  Vector<double> scales_;
  Vector<double> squares_;  // Of the lengths of the sums.
  KMeansMetric metric_;
  const Context& context_;
};

}  // namespace

template <Real T>
std::unique_ptr<RunningMeans<T>> RunningMeans<T>::make(const MiniBatchKMeansModel<T>& model,
                                                       bool sparse, const Context& context) {
  Matrix<double> start = model.centers.template cast<double>();
  for (Index c = 0; c < start.rows(); ++c) start.row(c) *= model.mean_lengths(c);
  if (sparse) return std::make_unique<SparseMeans<T>>(start, model.metric, context);
  return std::make_unique<DenseMeans<T>>(std::move(start), model, context);
}

template <Real T>
double RunningMeans<T>::store(MiniBatchKMeansModel<T>& model) const {
  const Matrix<double> current = means();
  double moves = 0;
  for (Index c = 0; c < current.rows(); ++c) {
    moves += place_centre(&current(c, 0), current.cols(), model.metric, &model.centers(c, 0));
    if (model.metric == KMeansMetric::cosine) model.mean_lengths(c) = current.row(c).norm();
  }
  return moves;
}

template class RunningMeans<float>;
template class RunningMeans<double>;

}  // namespace lowdim::detail
