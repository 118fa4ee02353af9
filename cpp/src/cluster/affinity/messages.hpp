#pragma once

#include <cstdint>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {

// The responsibilities r and availabilities a of affinity propagation. While a pair (i, j) has
// never been row i's best nor had a positive r, its a is that of the whole column, and its r is its
// damped similarity less a term of the row. So a row stores only its most similar pairs, and takes
// in more before the others could matter.
class Messages {
 public:
  // It refers to the similarities, which have the preferences on their diagonal.
  Messages(const Matrix<double>& similarities, double damping, const Context& context);

  // Updates all r, then all a.
  void step();

  // Positive for an exemplar.
  double evidence(Index j) const { return own_r_(j) + own_a_(j); }

 private:
  struct Row {
    // The first two are empty once the row stores every pair.
    std::vector<std::int32_t> columns;
    std::vector<double> s, a, r;
    double frontier = INFINITY;  // The largest similarity that is not stored.
    double rival = 0;            // The damped largest a + s.
  };

  void update_row(Index i, Index following, double* support);
  void widen(Index i, std::vector<double>& scratch);

  const Matrix<double>& similarities_;
  const Context& context_;
  const Index n_;
  const double damping_;
  double gain_ = 0;  // What the damping has let through so far.
  std::vector<Row> rows_;
  Vector<double> own_r_, own_a_;
  Vector<double> offers_;    // r(j, j) and all the positive r(i, j).
  Vector<double> shared_a_;  // Of the pairs that are not stored.
};

}  // namespace lowdim::detail
