#pragma once

#include <span>

#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

// The distances among some rows, times a common factor, a square tile at a time. It refers to its
// arguments.
template <Real T>
class DistanceTiles {
 public:
  DistanceTiles(const Samples<T>& x, const Metric& metric, std::span<const Index> order,
                const Context& context);

  // The rows, in their order, are cut into blocks of this size.
  Index block_size() const { return block_size_; }

  struct Tile {
    Matrix<double> distances;
    // Working space.
    Matrix<double> rows[2];
    Matrix<double> columns;
    Vector<double> squares[2];
  };

  // From the rows of one block to those of another.
  void fill(Tile& tile, Index one, Index other) const;

 private:
  struct Entry {
    Index column;
    Index row;  // Within its block.
    double value;
  };

  std::span<const Index> rows_of(Index block) const;
  void list_entries();
  void measure_directly(Matrix<double>& distances, Index one, Index other) const;
  void multiply_dense(Tile& tile, Index one, Index other) const;
  void multiply_sparse(Tile& tile, Index one, Index other) const;

  Space<T> space_;
  std::span<const Index> order_;
  const Context& context_;
  Index block_size_;
  bool by_products_ = false;
  bool take_root_ = false;
  Vector<double> centre_;                    // Of dense rows.
  std::vector<std::vector<Entry>> entries_;  // Of each block of sparse rows, by column.
};

}  // namespace lowdim::detail
