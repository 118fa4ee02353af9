#pragma once

#include "manifold/maps/slices.simd.hpp"
#include "simd/dispatch.hpp"

namespace lowdim::simd::map {

// Four cells of a tree, or four points.
struct Quad {
  float centre[3][4];
  float mass[4];
  float variance[4];  // Negative for a cell that is never opened.
};

// Level 0 holds the points. Cell c of level l + 1 sums up quad c of level l.
struct Tree {
  Index dims;
  const Quad* quads;
  const Index* level_starts;
  Index levels;
  float opening;  // A cell is opened if its variance exceeds this times (1 + its squared distance).
};

// Some nearby points of a tree: the sum of t-SNE's kernel there, and the repulsion times Z.
struct Probes {
  float at[3][kSlice];
  float force[3][kSlice];
  float sum[kSlice];
};

// One step of t-SNE's descent. Forces and weights are n times their true size.
struct TsneStep {
  Index dims;
  Slices graph;
  // The slots of a slice from this one on are its weak edges, whose pull is kept for some steps.
  const Index* weak_starts;
  std::int8_t* rests;  // For each four points: for how many more steps.
  const float* now;
  float* next;
  const float* repulsion;  // Like a map.
  float repulsion_scale;
  float* state;  // For each slice and axis: kSlice moves, gains and pulls of the weak edges.
  float exaggeration;
  float rate;
  float momentum;
  // The gains keep rate * gain * the stiffness of a point's edges below this; beyond, it would
  // swing.
  float stability;
  float shift[3];  // Taken off every point.
  float dilation;  // The share by which the whole map grows.
};

// Over all coordinates: the gradient times itself, and times the place.
struct GradientSums {
  double squares;
  double virial;
};

struct TsneKernels {
  // `lists` has room for six numbers for each quad of the tree, and sixteen more. Returns the
  // number of cells and points that were met.
  Index (*repel)(const Tree& tree, Probes& probes, std::int32_t* lists);
  // Moves the slices from `begin` up to `end`.
  GradientSums (*tsne_step)(const TsneStep& step, Index begin, Index end);
  // The sum of p log(p / w) over their edges, with p the weight and w the kernel.
  double (*tsne_cost)(Index dims, Slices graph, const float* map, Index begin, Index end);

  static const TsneKernels baseline, avx2, avx512, neon;
};

}  // namespace lowdim::simd::map
