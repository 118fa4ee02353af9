#pragma once

#include "statistics/projection.hpp"

// First and second moments of the columns, without a centred copy.
namespace lowdim::detail {

struct Moments {
  Vector<double> mean;
  Vector<double> squares;  // The sums of the squared differences from it.
};

// Checks x in the same pass, also that double can hold its squares.
template <Real T>
Moments column_moments(const Samples<T>& x, const Context& context);

// Xc' Xc for x less `centre` in every row, which must be zero or the mean. `squares` are those of
// its moments.
template <Real T>
Matrix<double> scatter_matrix(const Samples<T>& x, const Vector<double>& centre,
                              const Vector<double>& squares, Precision precision,
                              const Context& context);

}  // namespace lowdim::detail
