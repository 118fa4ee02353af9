#include "scaling/stress/disparities.hpp"

#include <cmath>
#include <numeric>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

template <Real T>
RankedPairs rank_if_there_is_room(MatrixView<T> dissimilarities, const Matrix<double>& weights,
                                  const Context& context) {
  require_memory(36 * std::pow(dissimilarities.rows(), 2), "Non-metric scaling", "Use fewer rows.");
  return RankedPairs::of(dissimilarities, weights, context);
}

std::vector<double> weights_of(const RankedPairs& ranked, const Matrix<double>& weights) {
  std::vector<double> listed(weights.size() > 0 ? ranked.pairs.size() : 0);
  for (Index p = 0; p < std::ssize(listed); ++p)
    listed[p] = weights(ranked.pairs[p].i, ranked.pairs[p].j);
  return listed;
}

}  // namespace

template <Real T>
Disparities::Disparities(MatrixView<T> dissimilarities, const Matrix<double>& weights, Ties ties,
                         const Context& context)
    : context_(context),
      ranked_(rank_if_there_is_room(dissimilarities, weights, context)),
      weights_(weights_of(ranked_, weights)),
      fit_(ranked_, weights_, ties == Ties::secondary),
      total_weight_(weights_.empty() ? static_cast<double>(ranked_.pairs.size())
                                     : std::reduce(weights_.begin(), weights_.end())),
      targets_(Matrix<double>::Zero(dissimilarities.rows(), dissimilarities.rows())) {}

void Disparities::update(const Matrix<double>& columns) {
  fit_.update(Matrix<double>(columns.transpose()), context_);
  const std::span<double> fitted = fit_.targets();
  double squares = 0;
  for (Index p = 0; p < std::ssize(fitted); ++p) {
    squares += (weights_.empty() ? 1 : weights_[p]) * fitted[p] * fitted[p];
  }
  const double scale = squares > 0 ? std::sqrt(total_weight_ / squares) : 0;
  parallel_for(context_, {std::ssize(fitted), chunk_for(8)}, [&](Chunk chunk) {
    for (Index p = chunk.begin; p < chunk.end; ++p) {
      targets_(ranked_.pairs[p].i, ranked_.pairs[p].j) = fitted[p] *= scale;
    }
  });
}

#define INSTANTIATE(T) \
  template Disparities::Disparities(MatrixView<T>, const Matrix<double>&, Ties, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
