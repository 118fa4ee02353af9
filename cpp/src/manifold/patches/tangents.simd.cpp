#include "manifold/patches/tangents.simd.hpp"

#include "simd/vector.hpp"

// The blocks of LTSA and Hessian eigenmaps for patches of few columns, one patch in each lane.
namespace lowdim::simd {
namespace {

constexpr Index kMostTangentRows = 1 + kMostBatchAxes * (kMostBatchAxes + 3) / 2;

using TangentRow = Doubles[kMostBatchPoints];
using TangentSquare = Doubles[kMostBatchAxes][kMostBatchAxes];

inline Doubles lane_products(const Doubles* a, const Doubles* b, Index size) {
  Doubles even = size % 2 == 0 ? Doubles{} : a[size - 1] * b[size - 1], odd = {};
  for (Index i = 1; i < size; i += 2) {
    even = multiply_add(a[i - 1], b[i - 1], even);
    odd = multiply_add(a[i], b[i], odd);
  }
  return even + odd;
}

// One of Jacobi's rotations, of a matrix with a trace of 1.
inline void rotate_lanes(TangentSquare& a, TangentSquare& v, Index width, Index p, Index q) {
  const Doubles off = 2 * a[p][q], gap = a[q][q] - a[p][p], length = magnitude(gap) + 1e-100;
  const Doubles inverse = inverse_root(multiply_add(length, length, off * off));
  const Doubles squared = 0.5 + 0.5 * length * inverse, secant = inverse_root(squared);
  const Doubles c = squared * secant, s = (gap < 0 ? -off : off) * 0.5 * inverse * secant;
  a[p][p] -= s * secant * a[p][q];
  a[q][q] += s * secant * a[p][q];
  a[p][q] = a[q][p] = Doubles{};
  for (Index j = 0; j < width; ++j) {
    const Doubles first = a[p][j], second = a[q][j], own = v[p][j];
    v[p][j] = c * own - s * v[q][j];
    v[q][j] = s * own + c * v[q][j];
    if (j == p || j == q) continue;
    a[p][j] = a[j][p] = c * first - s * second;
    a[q][j] = a[j][q] = s * first + c * second;
  }
}

// Leaves the principal axes in the rows of v, strongest first. Returns the lanes where the first
// `dims` of them are well defined.
inline unsigned principal_lanes(const TangentRow* x, Index size, Index width, Index dims,
                                TangentSquare& v) {
  TangentSquare a;
  Doubles trace = {};
  for (Index p = 0; p < width; ++p) trace += lane_products(x[p], x[p], size);
  const Doubles unit = 1 / trace;
  for (Index p = 0; p < width; ++p) {
    for (Index q = 0; q <= p; ++q) {
      a[p][q] = a[q][p] = lane_products(x[p], x[q], size) * unit;
      v[p][q] = v[q][p] = broadcast(p == q ? 1.0 : 0.0);
    }
  }
  for (bool rotated = true; rotated;) {
    rotated = false;
    for (Index p = 0; p < width; ++p) {
      for (Index q = p + 1; q < width; ++q) {
        // One rounding of the trace.
        if (less_equal(broadcast(2e-16), magnitude(a[p][q])) == 0) continue;
        rotate_lanes(a, v, width, p, q);
        rotated = true;
      }
    }
  }
  for (Index p = 0; p < dims; ++p) {
    for (Index q = p + 1; q < width; ++q) {
      const auto rises = a[q][q] > a[p][p];
      const auto order = [&](Doubles& first, Doubles& second) {
        const Doubles before = first;
        first = rises ? second : first;
        second = rises ? before : second;
      };
      order(a[p][p], a[q][q]);
      for (Index j = 0; j < width; ++j) order(v[p][j], v[q][j]);
    }
  }
  // A nearly degenerate patch, or one whose squares are near the ends of the range, is left to the
  // general code.
  return less_equal(broadcast(1e-9), a[dims - 1][dims - 1]) & less_equal(broadcast(1e-100), trace) &
         less_equal(trace, broadcast(1e100));
}

// Makes row `count` orthonormal to those before, and returns the squared share that it kept.
inline Doubles orthonormalize_lanes(TangentRow* basis, Index count, Index size) {
  Doubles* row = basis[count];
  const Doubles before = lane_products(row, row, size);
  for (int pass = 0; pass < 2; ++pass) {
    // All the products first, so that they need not wait for each other.
    Doubles parts[kMostTangentRows];
    for (Index r = 0; r < count; ++r) parts[r] = -lane_products(row, basis[r], size);
    for (Index i = 0; i < size; ++i) {
      Doubles value = row[i];
      for (Index r = 0; r < count; ++r) value = multiply_add(parts[r], basis[r][i], value);
      row[i] = value;
    }
  }
  const Doubles after = lane_products(row, row, size), factor = inverse_root(after);
  for (Index i = 0; i < size; ++i) row[i] *= factor;
  return after / before;
}

// Dims is the number of components, or 0 if that is not known to the compiler.
template <Index Dims>
[[gnu::flatten]] unsigned tangent_lanes(const TangentBatch& batch, Index lane) {
  const Index size = batch.size, width = batch.width, dims = Dims > 0 ? Dims : batch.dims;
  TangentRow x[kMostBatchAxes], basis[kMostTangentRows];
  for (Index j = 0; j < width; ++j) {
    Doubles mean = {};
    for (Index i = 0; i < size; ++i)
      mean += x[j][i] = load(batch.offsets + (i * width + j) * kBlock + lane);
    mean /= static_cast<double>(size);
    for (Index i = 0; i < size; ++i) x[j][i] -= mean;
  }
  TangentSquare axes;
  unsigned regular = principal_lanes(x, size, width, dims, axes);
  for (Index i = 0; i < size; ++i)
    basis[0][i] = broadcast(1 / __builtin_sqrt(static_cast<double>(size)));
  Index rows = 1;
  for (; rows <= dims; ++rows) {
    for (Index i = 0; i < size; ++i) {
      Doubles along = {};
      for (Index j = 0; j < width; ++j) along = multiply_add(x[j][i], axes[rows - 1][j], along);
      basis[rows][i] = along;
    }
    orthonormalize_lanes(basis, rows, size);
  }
  for (Index a = 1; batch.hessian && a <= dims; ++a) {
    for (Index b = a; b <= dims; ++b, ++rows) {
      for (Index i = 0; i < size; ++i) basis[rows][i] = basis[a][i] * basis[b][i];
      regular &= less_equal(broadcast(batch.least_share), orthonormalize_lanes(basis, rows, size));
    }
  }
  Doubles closest = broadcast(1.0);
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) {
      Doubles entry = {};
      for (Index r = batch.hessian ? dims + 1 : 0; r < rows; ++r)
        entry = multiply_add(basis[r][i], basis[r][j], entry);
      if (!batch.hessian) entry = (i == j ? 1.0 : 0.0) - entry;
      store(batch.blocks + (i * size + j) * kBlock + lane, entry);
      store(batch.blocks + (j * size + i) * kBlock + lane, entry);
      if (j < i) closest = min(closest, magnitude(basis[1][i] - basis[1][j]));
    }
  }
  // So is one that may hold copies of a point: twice the limit of the general code's test.
  return batch.hessian ? regular & less_equal(broadcast(2e-6), closest) : regular;
}

inline unsigned tangent_blocks(const TangentBatch& batch) {
  unsigned regular = 0;
  const auto lanes = batch.dims == 2 ? tangent_lanes<2> : tangent_lanes<0>;
  for (Index lane = 0; lane < kBlock; lane += kLanes<double>) regular |= lanes(batch, lane) << lane;
  return regular;
}

}  // namespace

constinit const TangentKernels TangentKernels::LOWDIM_ISA = {simd::tangent_blocks};

}  // namespace lowdim::simd
