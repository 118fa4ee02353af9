#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "graph/fuzzy/memberships.hpp"
#include "graph/fuzzy/neighbor_lists.hpp"
#include "lowdim/manifold/tsne.hpp"
#include "manifold/maps/placement.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Moves a new point to where the pulls of its neighbours balance. Against those, the repulsion of a
// finished map is too weak to change which points it lands among, so it is left out.
class TsnePlacement {
 public:
  template <Real T>
  void place(std::span<const WeightedLink> links, const Matrix<T>& embedding, float* target) {
    const Index columns = embedding.cols();
    freedom_ = columns == 3 ? 2 : 1;
    neighbors_.setZero(std::ssize(links), 3);
    weights_.resize(std::ssize(links));
    for (Index j = 0; j < weights_.size(); ++j) {
      for (Index c = 0; c < columns; ++c)
        neighbors_(j, c) = static_cast<float>(embedding(links[j].to, c));
      weights_(j) = links[j].weight;
    }
    // Each step goes to the minimum of a quadratic bound on the cost, so it needs no rate.
    Point point = densest_neighbor();
    for (int step = 0; step < kSteps; ++step) {
      update_attractions(point);
      const float stiffness = std::max(attractions_.sum(), 1e-37F);
      for (Index c = 0; c < columns; ++c) {
        point(c) += ((neighbors_.col(c) - point(c)) * attractions_).sum() / stiffness;
      }
    }
    std::copy_n(point.data(), columns, target);
  }

 private:
  using Point = Eigen::Array<float, 1, 3>;
  // Both are rules of thumb.
  static constexpr int kSteps = 10;
  static constexpr Index kStarts = 8;

  void update_attractions(const Point& point) {
    const auto square = [&](Index c) { return (neighbors_.col(c) - point(c)).square(); };
    attractions_ = weights_ / (freedom_ + square(0) + square(1) + square(2));
  }

  // The neighbours may lie in several groups of the map, and their mean in none.
  Point densest_neighbor() {
    std::pair<float, Index> best = {-1, 0};
    for (Index j = 0; j < std::min(kStarts, weights_.size()); ++j) {
      update_attractions(neighbors_.row(j));
      best = std::max(best, {(attractions_ * weights_).sqrt().sum(), j});
    }
    return neighbors_.row(best.second);
  }

  float freedom_ = 1;  // The degrees of freedom of the kernel.
  Eigen::ArrayX3f neighbors_;
  Eigen::ArrayXf weights_;
  Eigen::ArrayXf attractions_;
};

}  // namespace

template <class T>
Matrix<T> transform(const TsneModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  const NeighborIndex<T>& index = model.detail.index;
  const Index n = model.embedding.rows(), columns = model.embedding.cols();
  require_consistent(model);
  // The nearest few say best where a row belongs; the neighbours beyond twice that hardly count.
  // The perplexity of 10 is a rule of thumb.
  const double perplexity = std::min(10.0, model.detail.perplexity);
  const Index k = std::clamp<Index>(static_cast<Index>(2 * perplexity), 2, n);
  const Neighbors<T> neighbors = search_for_rows(index, x, k, context);
  const Links links = conditional_probabilities(neighbors, perplexity, context);
  Matrix<float> places(x.rows(), columns);
  parallel_for(context, {x.rows(), 256}, [&](Chunk rows) {
    TsnePlacement placement;
    for (Index i = rows.begin; i < rows.end; ++i)
      placement.place(links[i], model.embedding, &places(i, 0));
  });
  return drawn_to_duplicates(places, neighbors, model.embedding);
}

LOWDIM_INSTANTIATE_TRANSFORM(TsneModel);

}  // namespace lowdim
