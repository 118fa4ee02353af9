#include "cluster/mixture/mixture_sums.hpp"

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

LOWDIM_INSTANTIATE(starting_sums);

}  // namespace lowdim::detail
