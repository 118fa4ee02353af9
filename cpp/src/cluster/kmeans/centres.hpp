#pragma once

#include <functional>
#include <span>
#include <vector>

#include "linalg/dense/padded.hpp"
#include "lowdim/core/samples.hpp"
#include "neighbors/distance/rough_distance.hpp"

namespace lowdim::detail {

struct Nearest {
  Index centre = 0;
  double squared = 0;
};

struct Contest {
  Nearest best;
  double others = 0;  // No other centre has a smaller square.
};

// The share by which a square from `scan_centres` may be off.
template <Real T>
double scan_error(Index d) {
  return std::min(1.0, static_cast<double>(d + 4) * std::numeric_limits<T>::epsilon());
}

// Whether float may have lost it to underflow or overflow.
template <Real T>
bool is_lost_square(T square) {
  return sizeof(T) == 4 && !((square > T{1e-25F}) & (square < T{1e38F}));
}

// Up to five of the sixteen digits may cancel in the distance of a sparse row.
inline constexpr double kLeastUncancelled = 1e-5;

// Squared distances from the rows of x to a set of centres. It refers to both.
template <Real T>
class Centres {
 public:
  Centres(const Samples<T>& x, const Matrix<T>& centres);

  // The one definition: for dense rows, direct differences summed in double.
  double squared(Index i, Index c) const;

  // Encloses that at less cost, or is that. Row `next` is likely to follow.
  Bracket roughly_squared(Index i, Index c, Index next) const;

  // Calls use(i, estimates) for each of these rows, with its distances to all the centres.
  void scan(std::span<const Index> rows,
            const std::function<void(Index, const double*)>& use) const;

  // The same for all the rows, on several threads.
  void scan_all(const Context& context, const std::function<void(Index, const double*)>& use) const;

  std::vector<Nearest> nearest_to_each(const Context& context) const;

  // What the true value of an estimate is at least.
  double at_least(double estimate) const { return estimate * (1 - error_); }

  // Settles close calls by the true values. The first among equals wins.
  Contest nearest(Index i, const double* estimates) const;
  // Its centre alone, which spares the true distance where only one can be the nearest.
  Index nearest_label(Index i, const double* estimates) const;

 private:
  const Samples<T>& x_;
  const Matrix<T>& centres_;
  Padded<T> columns_;
  Vector<double> lengths_;  // Squared; for sparse rows.
  double error_;
};

template <Real T>
void require_rows_for_centres(const Samples<T>& x, const Matrix<T>& centres,
                              const Context& context);

// Checks x against the centres, and finds the nearest to each row.
template <Real T>
std::vector<Nearest> nearest_centres(const Samples<T>& x, const Matrix<T>& centres,
                                     const Context& context);

template <Real T>
std::vector<Index> nearest_labels(const Samples<T>& x, const Matrix<T>& centres,
                                  const Context& context);

}  // namespace lowdim::detail
