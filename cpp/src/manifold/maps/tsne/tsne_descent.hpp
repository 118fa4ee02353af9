#pragma once

#include "core/random.hpp"
#include "manifold/maps/sliced_graph.hpp"
#include "manifold/maps/tsne/repulsion_tree.hpp"

namespace lowdim::detail {

// Gradient descent with momentum and a gain for each coordinate. Most of a point's edges are weak
// and long, so their pull changes slowly. It is summed only as often as their stiffness asks.
class TsneDescent {
 public:
  struct Phase {
    double exaggeration;
    double learning_rate;  // In scikit-learn's units.
    double momentum;
    bool early;
    // Whether the map as a whole also follows the slope of the cost by its scale. By steps alone it
    // takes thousands to grow to its size, since each point can only follow its neighbours.
    bool dilates;
  };

  // The graph holds n times the affinities.
  TsneDescent(const SlicedGraph& graph, MatrixView<double> start, double angle,
              const Context& context);

  // Starts at rest, after a jitter of this size, which parts points that have become equal.
  void begin(const Phase& phase, double jitter, Random& random);
  // Returns the length of the gradient.
  double step();

  // What the phase lowers, up to a constant, before the last step.
  double recent_cost() const { return cost(next_, phase_.exaggeration, z_); }
  double kl_divergence();
  Matrix<double> places() const;

 private:
  double cost(const Matrix<float>& places, double exaggeration, double z) const;
  MatrixView<float> unpadded(const Matrix<float>& map) const;

  const SlicedGraph& graph_;
  const Context& context_;
  Index columns_;
  Index dims_;
  double angle_;
  Phase phase_ = {};
  Index steps_ = 0;  // Of this phase.
  double z_ = 1;
  float dilation_ = 0;
  Matrix<float> now_;
  Matrix<float> next_;
  Matrix<float> repulsion_;
  Buffer<float> state_;
  std::vector<std::int8_t> rests_;
  RepulsionTree tree_;
};

}  // namespace lowdim::detail
