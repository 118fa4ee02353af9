#pragma once

#include <functional>

#include "lowdim/linalg/linear_operator.hpp"
#include "statistics/scatter.hpp"

// Dense or sparse rows of either type behind one interface in double, so that a method is compiled
// once. Each refers to the rows and the context that it was made from.
namespace lowdim::detail {

struct Block {
  Index row;
  Index col;
  Index height;
  Index width;
};

struct BlockReader {
  Index rows = 0;
  Index cols = 0;
  std::function<void(const Block&, double*)> read = {};  // Writes the block row by row.

  Matrix<double> take(Index first, Index count) const {
    Matrix<double> block(count, cols);
    read({first, 0, count, cols}, block.data());
    return block;
  }
};

// x less `centre`, if that is not empty.
template <Real T>
BlockReader block_reader(const Samples<T>& x, const Vector<double>& centre = {});

struct Table : BlockReader {
  LinearOperator op = {};
  std::function<Matrix<double>(Precision)> scatter = {};
  // A table that cannot `read` gives this instead: the lower triangular root of its scatter matrix.
  std::function<Matrix<double>()> root = {};
  Moments moments = {};  // Of the rows as they were given.
  double total = 0;      // The sum of the squares of the table.
  Index stored = 0;      // The bytes of its values.
  bool sparse = false;
  bool single = false;       // Whether they were given in float.
  bool suits_float = false;  // Whether products in float are safe, and worth their error.
};

// Products in float pay only for a large table, as a rule of thumb.
inline bool size_suits_float(double rows, double cols) { return rows * cols * cols > 1e8; }

// They also need each column's sum of squares to be well within the range of float.
inline bool column_suits_float(double squares, double rows) {
  return squares == 0 || (squares > 1e-24 * rows && squares < 1e30);
}

enum class Centring { none, mean };

// Checks x.
template <Real T>
Table make_table(const Samples<T>& x, Centring centring, const Context& context);

// Each column times its factor.
Table with_scaled_columns(Table table, const Vector<double>& factors);

// The rows of both, with the moments of the first. Both must be able to `read`.
Table stacked(Table upper, Table lower);

}  // namespace lowdim::detail
