#include "cluster/mixture/mixture_sums.hpp"

#include "cluster/in_blocks.hpp"
#include "cluster/kmeans/centres.hpp"
#include "core/instantiate.hpp"
#include "core/random.hpp"

namespace lowdim::detail {
namespace {

// Each step of each part of all the rows has a stream of its own, which a block may enter midway.
void draw_shares(std::uint64_t seed, Index part, Index first, Matrix<double>& shares) {
  Random random(seed);
  for (Index i = 0; i < shares.cols(); ++i) {
    const Index within = (first + i) % part % kMixtureRows;
    if (i == 0 || within == 0) {
      random = Random(seed + first + i - within);
      for (Index skipped = 0; skipped < within * shares.rows(); ++skipped) random.uniform();
    }
    for (double& share : shares.col(i)) share = 1 - random.uniform();
    shares.col(i) /= shares.col(i).sum();
  }
}

// The padding follows the vector width, which may differ between machines.
Parcel pack_unpadded(const Matrix<double>& sums, Index d) {
  return pack(Matrix<double>(sums.leftCols(d + 1)));
}

template <Real T>
Parcel start_of_block(const BlockJob<T>& job) {
  MixtureSeed<T> seed{};
  Matrix<double> origins;
  bool matrices = false;
  unpack(job.shared, seed.start, seed.seed, seed.part, seed.clusters.centers, seed.rows, origins,
         matrices);
  return pack_unpadded(starting_sums(job.rows, job.first, seed, origins, matrices, job.context),
                       job.rows.cols());
}

template <Real T>
Parcel expectation_of_block(const BlockJob<T>& job) {
  Mixture model;
  Matrix<double> origins;
  unpack(job.shared, model.covariance_type, model.weights, model.means, model.whiteners, origins);
  return pack_unpadded(weighted_moments(block_reader(job.rows), expectation(model), origins,
                                        has_matrices(model.covariance_type), job.context),
                       job.rows.cols());
}

}  // namespace

template <Real T>
Matrix<double> starting_sums(const Samples<T>& x, Index first, const MixtureSeed<T>& seed,
                             const Matrix<double>& origins, bool matrices, const Context& context) {
  std::vector<Index> labels = seed.clusters.labels;
  if (seed.start != MixtureStart::kmeans) {
    labels.assign(x.rows(), -1);
    for (Index c = 0; c < std::ssize(seed.rows); ++c) {
      const Index i = seed.rows[c] - first;
      if (i >= 0 && i < x.rows()) labels[i] = c;
    }
  } else if (labels.empty()) {
    labels = nearest_labels(x, seed.clusters.centers, context);
  }
  const auto shares_of = [&](Index begin, const Matrix<double>& rows, Matrix<double>& shares,
                             Vector<double>&) {
    shares.setZero(origins.rows(), rows.rows());
    if (seed.start == MixtureStart::random) {
      draw_shares(seed.seed, seed.part, first + begin, shares);
      return;
    }
    for (Index i = 0; i < rows.rows(); ++i) {
      if (labels[begin + i] >= 0) shares(labels[begin + i], i) = 1;
    }
  };
  return weighted_moments(block_reader(x), shares_of, origins, matrices, context);
}

template <Real T>
Matrix<double> starting_sums(const Blocks<T>& x, const MixtureSeed<T>& seed,
                             const Matrix<double>& origins, bool matrices) {
  return unpacked<Matrix<double>>(x.merged(
      "mixture_start",
      pack(seed.start, seed.seed, seed.part, seed.clusters.centers, seed.rows, origins, matrices)));
}

template <Real T>
Matrix<double> expected_sums(const Blocks<T>& x, const Mixture& model,
                             const Matrix<double>& origins) {
  return unpacked<Matrix<double>>(
      x.merged("mixture_step",
               pack(model.covariance_type, model.weights, model.means, model.whiteners, origins)));
}

template <Real T>
std::vector<BlockPass<T>> mixture_passes() {
  return {{"mixture_start", start_of_block<T>, add_replies},
          {"mixture_step", expectation_of_block<T>, add_replies}};
}

#define INSTANTIATE(T)                                                                            \
  template Matrix<double> starting_sums(const Samples<T>&, Index, const MixtureSeed<T>&,          \
                                        const Matrix<double>&, bool, const Context&);             \
  template Matrix<double> starting_sums(const Blocks<T>&, const MixtureSeed<T>&,                  \
                                        const Matrix<double>&, bool);                             \
  template Matrix<double> expected_sums(const Blocks<T>&, const Mixture&, const Matrix<double>&); \
  template std::vector<BlockPass<T>> mixture_passes<T>();
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
