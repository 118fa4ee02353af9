#pragma once

#include "kernels/dependence/pair_matrix.hpp"

// Inner products of doubly centred matrices, from one sweep over their lower triangles.
namespace lowdim::detail {

// The unbiased centring leaves out the diagonal (Szekely and Rizzo, 2014), and needs four rows.
enum class PairCentring { biased, unbiased };

// The centred matrix has the entries a(i, j) - shift - offsets(i) - offsets(j).
struct CentredPairs {
  double shift = 0;
  Vector<double> offsets;
  double squares = 0;    // The sum of their squares.
  double magnitude = 0;  // The norm of a - shift, to which rounding is relative.
};

struct PairSums {
  PairCentring centring;
  CentredPairs a;
  CentredPairs b;
  double product = 0;  // The sum of the products of the centred entries.

  // A generous bound for sums over millions of pairs: some thousands of roundings.
  double rounding() const { return 1e-12 * a.magnitude * b.magnitude; }
};

PairSums pair_sums(const PairMatrix& a, const PairMatrix& b, PairCentring centring,
                   const Context& context);

// Cuts the lower triangle, with its diagonal, into tiles, and sums what `add` makes of each in an
// order that depends on the sizes alone. `rows.worker` tells the thread.
struct PairSweep {
  Index size;
  Index height;  // Of a tile.
  Index width;   // A multiple of that.
  Index sums;
  std::string_view stage = {};
};
using AddTile = std::function<void(Chunk rows, Chunk cols, double* sums)>;
Vector<double> sum_over_tiles(const PairSweep& sweep, const Context& context, const AddTile& add);

}  // namespace lowdim::detail
