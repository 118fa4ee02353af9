#include "manifold/maps/tsne/tsne_descent.hpp"

#include <cmath>
#include <numeric>

#include "manifold/maps/slices.simd.hpp"
#include "manifold/maps/tsne/tsne_forces.simd.hpp"

namespace lowdim::detail {
namespace {

template <class Term>
auto sum_over_slices(const SlicedGraph& graph, const Context& context, Term term) {
  const Loop loop = graph.loop();
  std::vector<decltype(term(0, 0))> terms(ceil_div(loop.size, loop.chunk));
  parallel_for(context, loop, [&](Chunk slices) {
    terms[slices.begin / loop.chunk] = term(slices.begin, slices.end);
  });
  return std::accumulate(terms.begin() + 1, terms.end(), terms[0]);
}

}  // namespace

TsneDescent::TsneDescent(const SlicedGraph& graph, MatrixView<double> start, double angle,
                         const Context& context)
    : graph_(graph),
      context_(context),
      columns_(start.cols()),
      dims_(std::max<Index>(2, columns_)),
      angle_(angle),
      now_(graph.to_map(start)),
      next_(now_),
      repulsion_(Matrix<float>::Zero(now_.rows(), now_.cols())),
      state_(3 * dims_ * graph.padded_size()),
      tree_(angle, columns_) {}

void TsneDescent::begin(const Phase& phase, double jitter, Random& random) {
  using simd::map::kSlice;
  phase_ = phase;
  steps_ = 0;
  dilation_ = 0;
  rests_.assign(graph_.padded_size() / 4, 0);
  for (Index at = 0; at < 3 * dims_ * graph_.padded_size(); ++at) {
    state_[at] = at / kSlice % 3 == 1 ? 1 : 0;
  }
  now_.topLeftCorner(graph_.size(), columns_) +=
      (jitter * random.coarse_matrix(graph_.size(), columns_)).cast<float>();
}

double TsneDescent::step() {
  const auto n = static_cast<double>(graph_.size());
  tree_.update(unpadded(now_), context_);
  z_ = tree_.repel_all(repulsion_, context_);
  // The true gradient is 4 times the force, or 3 times with the kernel for three dimensions.
  const double factor = dims_ == 2 ? 4 : 3;
  const simd::map::TsneStep step{
      .dims = dims_,
      .graph = graph_.slices(),
      .weak_starts = graph_.weak_starts(),
      .rests = rests_.data(),
      .now = now_.data(),
      .next = next_.data(),
      .repulsion = repulsion_.data(),
      .repulsion_scale = static_cast<float>(n / z_),
      .state = state_.data(),
      .exaggeration = static_cast<float>(phase_.exaggeration),
      .rate = static_cast<float>(phase_.learning_rate * factor / n),
      .momentum = static_cast<float>(phase_.momentum),
      // While the map is small its springs are all taut, and a swing can throw points far out.
      .stability = phase_.early ? 1.0F : 2.0F,
      // A small map that drifted from the origin would lose its digits.
      .shift = {tree_.centre(0), tree_.centre(1), tree_.centre(2)},
      .dilation = dilation_};
  const Eigen::Array2d sums = sum_over_slices(graph_, context_, [&](Index begin, Index end) {
    const auto [squares, virial] =
        simd::active<simd::map::TsneKernels>().tsne_step(step, begin, end);
    return Eigen::Array2d(squares, virial);
  });
  now_.swap(next_);
  ++steps_;
  // The virial is half the slope of the cost by the logarithm of the scale. Growth by more than 2 %
  // a step, or in the first steps, leaves the points too little time to sort themselves. Once Z is
  // down to 12 n, a large map is wider than openTSNE leaves it, and more would only break it up.
  const bool grows = phase_.dilates && steps_ > 10 && z_ > 12 * n * std::min(1.0, n / 20'000);
  dilation_ = grows ? static_cast<float>(std::clamp(-0.5 * sums(1) / n, 0.0, 0.02)) : 0;
  return factor * std::sqrt(sums(0)) / n;
}

double TsneDescent::cost(const Matrix<float>& places, double exaggeration, double z) const {
  const auto n = static_cast<double>(graph_.size());
  const double edges = sum_over_slices(graph_, context_, [&](Index begin, Index end) {
    return simd::active<simd::map::TsneKernels>().tsne_cost(dims_, graph_.slices(), places.data(),
                                                            begin, end);
  });
  return exaggeration * edges / n + std::log(z / n);
}

double TsneDescent::kl_divergence() {
  RepulsionTree finer(angle_ / 2, columns_);
  finer.update(unpadded(now_), context_);
  return std::max(0.0, cost(now_, 1, finer.repel_all(repulsion_, context_)));
}

Matrix<double> TsneDescent::places() const {
  const Matrix<double> places = graph_.to_rows(now_, columns_);
  return places.rowwise() - places.colwise().mean();
}

MatrixView<float> TsneDescent::unpadded(const Matrix<float>& map) const {
  return MatrixView<float>(map).slice(0, graph_.size());
}

}  // namespace lowdim::detail
