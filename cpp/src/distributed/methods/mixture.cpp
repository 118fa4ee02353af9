#include "cluster/mixture/mixture_fit.hpp"
#include "core/instantiate.hpp"
#include "distributed/methods/fits.hpp"
#include "distributed/methods/kmeans.hpp"
#include "distributed/passes.hpp"

// A step of EM is one pass, whose replies add up.
namespace lowdim::detail {
namespace {

// The padding follows the vector width, which may differ between machines.
Bytes pack_unpadded(const Matrix<double>& sums, Index d) {
  return pack(Matrix<double>(sums.leftCols(d + 1)));
}

template <Real T>
Bytes start_of_block(const BlockJob<T>& job) {
  MixtureSeed<T> seed{};
  Matrix<double> origins;
  bool matrices = false;
  unpack(job.shared, seed.start, seed.seed, seed.part, seed.clusters.centers, seed.rows, origins,
         matrices);
  return pack_unpadded(starting_sums(job.rows, job.first, seed, origins, matrices, job.context),
                       job.rows.cols());
}

template <Real T>
Bytes expectation_of_block(const BlockJob<T>& job) {
  Mixture model;
  Matrix<double> origins;
  unpack(job.shared, model.covariance_type, model.weights, model.means, model.whiteners, origins);
  return pack_unpadded(expected_sums(block_reader(job.rows), model, origins, job.context),
                       job.rows.cols());
}

}  // namespace

template <Real T>
GaussianMixtureModel<T> gaussian_mixture_in_blocks(const BlocksOf<T>& x,
                                                   const GaussianMixtureOptions& options,
                                                   const Context& context) {
  const Blocks& blocks = x;
  const auto starting = [&](const MixtureSeed<T>& seed, const Matrix<double>& origins,
                            bool matrices) {
    return blocks.merged<Matrix<double>>(
        "mixture_start", pack(seed.start, seed.seed, seed.part, seed.clusters.centers, seed.rows,
                              origins, matrices));
  };
  const auto expected = [&](const Mixture& model, const Matrix<double>& origins) {
    return blocks.merged<Matrix<double>>(
        "mixture_step",
        pack(model.covariance_type, model.weights, model.means, model.whiteners, origins));
  };
  return fit_gaussian_mixture<T>({kmeans_source(x), starting, expected}, options, context);
}

std::vector<BlockPass> mixture_passes() {
  return {
      {"mixture_start", start_of_block<float>, start_of_block<double>, merge_as<Matrix<double>>},
      {"mixture_step", expectation_of_block<float>, expectation_of_block<double>,
       merge_as<Matrix<double>>}};
}

LOWDIM_INSTANTIATE(gaussian_mixture_in_blocks);

}  // namespace lowdim::detail
