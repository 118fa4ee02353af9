#pragma once

#include <cstdint>

#include "lowdim/core/base.hpp"

// The interface of the vector kernels. They are compiled once for each instruction set, so they
// see plain pointers only: a shared inline function could reach the linker in the wrong variant.
namespace lowdim::simd {

// How the differences along the axes combine into a distance. No root is taken.
enum Norm : std::uint8_t { kSumOfSquares, kSumOfMagnitudes, kLargestMagnitude, kNormCount };

// Up to this many axes, every kernel adds them one after the other, and so gives the same bits.
inline constexpr Index kMostTreeAxes = 16;

inline constexpr Index kPanel = 16;
inline constexpr Index kGroup = 3 * kPanel;
inline constexpr Index kMostStages = 3;

// Points in the form in which pairs are screened. For x and y, and leading coordinates z with
// remainders of norm r, half the squared distance is at least h(x) + h(y) - z(x).z(y) - r(x) r(y).
struct ScreenShape {
  Index stages;
  Index stage_ends[kMostStages];  // The bound is tested after this many axes.
  Index panel_size;               // kPanel * (axes + stages + 1).
  Index tail_size;                // A multiple of kPanel, or 0.
};
struct ScreenPoints {
  const float* panels;  // For each kPanel points: the axes, r at each stage, then h; point-minor.
  const float* tails;   // For each point: further axes and a last r, tested one pair at a time.
  const float* limits;  // Half the squared distance beyond which a point has no interest.
};
struct Survivor {
  std::int16_t row;
  std::int16_t col;
  float bound;
};

inline constexpr Index kLeaf = 16;
inline constexpr Index kMostPacket = 8;
inline constexpr Index kMostPacketNeighbors = 64;

// A k-d tree with no links: node i of level l holds kLeaf * 2^l points from position i times that.
template <class T>
struct Tree {
  Index size;
  Index axes;
  Index levels;
  const Index* level_starts;  // levels + 1 node numbers.
  const T* points;            // size x axes, in tree order.
  const Index* labels;        // The original row of each point.
  const T* boxes;             // For each node: the lower corner, then the upper one.
  const Index* lowest_labels;
};
// Nearby queries that walk the tree together, one in each lane.
template <class T>
struct Packet {
  const T* queries[kMostPacket];
  Index skipped[kMostPacket];  // The label that is no neighbour of this query, or -1.
  Index count;
  Index home_leaf;
};

// The number of sources whose distances each vertex holds side by side.
inline constexpr Index kSources = 32;
using Vertex = std::int32_t;

template <class T>
struct Arcs {
  const Index* offsets;
  const Vertex* heads;
  const T* lengths;
};

enum class Entry : std::uint8_t { plain, squared, off_diagonal };

// The number of vectors that a symmetric matrix multiplies in one pass.
inline constexpr Index kBlock = 8;
// Strips of that product start at multiples of this, and its vectors are padded by as many rows.
inline constexpr Index kStripRows = 12;

enum class Update : std::uint8_t { assign, add, subtract };

// Updates c by a b', for column-major c (rows x cols) and a (rows x depth); b has any steps.
template <class T>
struct PanelUpdate {
  Index rows;
  Index cols;
  Index depth;
  const T* a;
  Index a_stride;
  const T* b;
  Index b_col_step;
  Index b_depth_step;
  T* c;
  Index c_stride;
  bool lower;  // Whether what lies above the diagonal of c may be skipped.
  Update mode = Update::subtract;
};

// c = a b for `rows` sparse rows of a. The rows of b and c are `width` long: whole vectors.
template <class Stored, class T>
struct SparseProduct {
  const Index* offsets;
  const Index* indices;
  const Stored* values;
  Index rows;
  Index readable;  // How many indices may be read to fetch ahead; 0 where b fits the cache.
  const T* b;
  Index width;
  T* c;
};

// c += b' a for two panels that are three vectors wide. For each kMarkedRows rows, a panel has
// kMarks words: a bit for each row that has an entry, then the same for groups of its columns.
inline constexpr Index kMarkedRows = 64;
inline constexpr Index kMarks = 8;
template <class T>
struct ScatterTile {
  const T* a;
  const T* b;
  const T* next_b;  // Is fetched meanwhile.
  const std::uint64_t* a_marks;
  const std::uint64_t* b_marks;
  Index words;
  T* c;
};

// The squared distances, from direct differences in T, between a few rows and the columns of
// `centres`. Its rows and those of `squares` are `stride` long: whole vectors.
inline constexpr Index kScanRows = 4;
template <class T>
struct CentreScan {
  const T* rows[kScanRows];
  const T* centres;
  Index depth;
  Index stride;
  T* squares;
};

enum class SweepRule : std::uint8_t { not_negative, lasso, multiplicative };

// Steps on w' G w / 2 - t' w + l1 |w| for each row w and its target t. The rows are `stride` long:
// whole vectors, with zeros after the first `rank` entries.
inline constexpr Index kSweepRows = 64;
template <class T>
struct CoordinateSweep {
  T* rows;
  const T* targets;
  Index count;
  Index rank;
  Index stride;
  const T* gram;
  const Index* order;  // Of the coordinates.
  SweepRule rule;
  T l1;
  T least;  // The multiplicative rule sets smaller entries to zero.
  Index sweeps;
  T* scratch;  // 3 * kSweepRows * stride.
};
// Sums of magnitudes in the first sweep.
struct SweepSums {
  double violation;  // Of the projected gradient; for the lasso, of the step times its curvature.
  double targets;
};

enum class Bend : std::uint8_t { tanh, gaussian, cube };

template <class T>
struct RowSet {
  const T* data;
  Index count;
  Index stride;
};

struct ColumnWeight {
  double weight;
  double member;  // 1 or 0, so that a sum needs no branch.
};
struct RowFit {
  double along;    // The product with the weights.
  double squares;  // Within the members.
};

// A few columns of a triangular factor, row by row: a packed triangle, then full rows. The diagonal
// holds reciprocals, and all else is negated.
inline constexpr Index kStripWidth = 8;
struct FactorStrip {
  const double* values;
  const std::int32_t* slots;  // Of each row; the first `width` are consecutive.
  std::int32_t width;
  std::int32_t height;
};

// older = factor * (centre - m) * newer - older for a sparse m, with kBlock vectors side by side.
struct Recurrence {
  const Index* offsets;
  const Index* indices;
  const double* values;
  double centre;
  double factor;
  const double* newer;
  double* older;
};

// Half the squared distance, h(x) + h(y) - z(x).z(y), from each query to each point. It is at least
// 0, and kFar where it would be more, or NaN.
inline constexpr float kFar = 1e37F;
struct EstimateJob {
  Index depth;
  const float* panels;          // For each kPanel points: z, then h; point-minor.
  Index point_count;            // A multiple of kPanel.
  const float* const* queries;  // z, then h.
  float* const* estimates;
  Index query_count;
};

// kBlock patches of `size` points, with the lane as the last index of both arrays.
inline constexpr Index kMostBatchAxes = 4;
inline constexpr Index kMostBatchPoints = 32;
struct TangentBatch {
  const double* offsets;  // size x width.
  Index size;
  Index width;
  Index dims;
  bool hessian;
  double least_share;  // Of its squared length that a quadratic must keep.
  double* blocks;      // size x size.
};

// The pairs below the diagonal of `size` x `size` targets, and points in `dims` columns, which are
// `stride` apart and padded by kBlock. Weights may be null; where one is 0, the target may be NaN.
template <class T>
struct StressPass {
  const T* targets;
  const double* weights;
  Index size;
  const double* columns;
  Index dims;
  Index stride;
};
struct StressSums {
  double raw;      // Of w (t - e)^2.
  double squares;  // Of w e^2.
};

template <class T>
struct TypedKernels {
  // The distance between two rows, from direct differences in double.
  double (*distance[kNormCount])(const T* a, const T* b, Index size);

  // Writes the k nearest of each query by (distance, label), as k rows of kMostPacket entries.
  void (*search_tree[kNormCount])(const Tree<T>& tree, const Packet<T>& packet, Index k,
                                  double* distances, Index* labels);

  // Takes each flagged vertex among order[0], order[step], ..., clears its flag, relaxes the arcs
  // that leave it, and flags the heads that improved. Returns how many vertices it took.
  Index (*push)(const Arcs<T>& arcs, const Vertex* order, Index count, Index step, T* distances,
                std::uint8_t* flags);

  // Gives every vertex in that order the best route through its arcs, which costs less for each
  // arc than a push. Leaves flagged exactly those that improved, and returns their number.
  Index (*pull)(const Arcs<T>& arcs, const Vertex* order, Index count, Index step, T* distances,
                std::uint8_t* flags);

  // The same for the vertices from `end` - 1 down to 0; only some of them hold a distance yet.
  void (*descend)(const Arcs<T>& arcs, Index end, T* distances, const std::uint8_t* holds);

  // rows[s][t] = distances[positions[t]][s], for each of the kSources rows that is not null.
  void (*write_rows)(const T* distances, const Vertex* positions, Index count, T* const* rows);

  // y += S x, where S is the symmetric matrix that holds rows `begin` to `end` of the lower
  // triangle of a (n x n), with its entries read as asked. x and y have kBlock columns.
  void (*symmetric_strip)(const T* a, Index n, Entry entries, Index begin, Index end,
                          const double* x, double* y);

  // values[j] becomes exp(values[j] - own - others[j]). Lists the j where cancellation leaves that
  // in doubt, and returns their number.
  Index (*gaussian_row)(T* values, Index count, T own, const T* others, std::int32_t* doubtful);

  // Adds w t (y_i - y_j) / e to point i of `pull` and takes it from point j, for the pairs of these
  // rows. `pull` is laid out like the columns, and followed by dims * kBlock of scratch.
  StressSums (*stress_rows)(const StressPass<T>& pass, Index begin, Index end, double* pull);

  // out = row - centre. This and `add_row` fetch the row `next` meanwhile.
  void (*subtract_row)(const T* row, const T* centre, Index count, T* out, const T* next);
  void (*subtract_wide_row)(const T* row, const double* centre, Index count, double* out,
                            const T* next);
  // sums += weight * row, and squares += row * row.
  void (*add_row)(const T* row, double weight, Index count, double* sums, double* squares,
                  const T* next);
  RowFit (*fit_row)(const T* row, const ColumnWeight* columns, Index count);

  // sums[i * stride + j] += row i of a times row j of b.
  void (*add_inner_products)(const RowSet<T>& a, const RowSet<T>& b, Index length, T* sums,
                             Index stride);

  void (*panel_product)(const PanelUpdate<T>& update);
  void (*sparse_product)(const SparseProduct<T, T>& product);
  void (*wide_sparse_product)(const SparseProduct<T, double>& product);
  void (*mark_entries)(const T* panel, std::uint64_t* marks);
  void (*scatter_tile)(const ScatterTile<T>& tile);
  void (*scan_centres)(const CentreScan<T>& scan);
  SweepSums (*sweep_coordinates)(const CoordinateSweep<T>& sweep);
};

struct Kernels {
  const char* name;
  Index packet_size;
  // Lists the pairs of `row_count` rows (a multiple of kPanel) and kGroup columns whose bound is
  // within the limit of either point, and returns their number.
  Index (*screen)(const ScreenShape& shape, const ScreenPoints& rows, Index row_count,
                  const ScreenPoints& cols, Survivor* survivors);
  // A squared distance from direct differences in float; see neighbors/rough_distance.hpp.
  float (*rough_squares)(const float* a, const float* b, Index size, const float* next);
  // Solves with these columns of the factor, or of its transpose; x has kBlock values in a slot.
  void (*substitute)(const FactorStrip* strips, Index count, bool backward, double* x);
  void (*recur)(const Recurrence& step, Index begin, Index end);
  // Returns a bit for each lane whose patch is regular; the other blocks are of no use.
  unsigned (*tangent_blocks)(const TangentBatch& batch);
  void (*estimate)(const EstimateJob& job);
  // Lists the positions of the `least` to `most` lowest estimates, and returns their number, which
  // is less only if the others are kFar. `count` is a multiple of kPanel; the list needs most + 1.
  Index (*select_lowest)(const float* values, Index count, Index least, Index most,
                         std::int32_t* positions);
  // y becomes tanh(slope y), y exp(-y^2 / 2) or y^3. Returns the sum of the derivatives.
  double (*bend)(Bend kind, double slope, double* values, Index count);
  TypedKernels<float> for_float;
  TypedKernels<double> for_double;
};

extern const Kernels baseline, avx2, avx512, neon;

}  // namespace lowdim::simd
