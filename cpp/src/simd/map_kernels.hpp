#pragma once

#include <cstdint>

#include "lowdim/core/base.hpp"

// The kernels of t-SNE and UMAP. Each lane serves one point, so no result depends on which points
// share a vector. A map holds `width` floats for each point, an even number; spare ones are zero.
namespace lowdim::simd::map {

// Points move in slices of this many. A slot holds one edge of each, or a weight of zero.
inline constexpr Index kSlice = 16;
struct Slot {
  std::int32_t to[kSlice];
  float weight[kSlice];
};

// The slots of slice s are those from starts[s] up to starts[s + 1]. The kernels ask for memory
// this many slots beyond the last.
inline constexpr Index kSlotsAhead = 24;
struct Slices {
  const Index* starts;
  const Slot* slots;
};

// The sums of e, t e and t^2 e, for e = exp(-rate t).
struct DecaySums {
  double plain;
  double first;
  double second;
};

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

// One epoch of UMAP's descent, which meets this many other points at a time.
inline constexpr Index kUmapRun = 32;
struct UmapEpoch {
  Index width;
  Slices graph;
  const float* now;
  float* next;
  const float* others;  // The points that pull and push: `now`, or a fitted map.
  Index other_count;
  const float* degrees;  // The sum of the weights of each point's edges.
  float repulsion;       // All the pushes on a point weigh this many times as much.
  Index pushes;
  std::uint64_t key;  // Draws the points that push.
  bool shared_draws;  // Whether all points meet the same ones.
  float a;
  float b;
  float* moments;  // For each slice and axis: kSlice means of the force, and of its square.
  float rate;
  float* scratch;  // (kUmapRun + 2) kSlice floats for each axis, on a cache line.
};

struct Kernels {
  // Writes exp(-rate t) for each t, which is not negative.
  DecaySums (*decay)(const double* t, Index count, double rate, double* out);
  // `lists` has room for six numbers for each quad of the tree, and sixteen more. Returns the
  // number of cells and points that were met.
  Index (*repel)(const Tree& tree, Probes& probes, std::int32_t* lists);
  // Moves the slices from `begin` up to `end`.
  GradientSums (*tsne_step)(const TsneStep& step, Index begin, Index end);
  // The sum of p log(p / w) over their edges, with p the weight and w the kernel.
  double (*tsne_cost)(Index dims, Slices graph, const float* map, Index begin, Index end);
  void (*umap_epoch)(const UmapEpoch& epoch, Index begin, Index end);
};

extern const Kernels baseline, avx2, avx512, neon;

}  // namespace lowdim::simd::map
