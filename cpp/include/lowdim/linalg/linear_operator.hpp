#pragma once

#include <functional>
#include <limits>

#include "lowdim/core/matrix.hpp"

namespace lowdim {

/// A matrix A that is known only by its products. They take and return one vector in each row,
/// always in double, and are called on the thread that called the solver.
struct LinearOperator {
  using Product = std::function<Matrix<double>(MatrixView<double>)>;

  Index rows = 0;
  Index cols = 0;
  Product apply = {};             ///< x to A x.
  Product apply_transposed = {};  ///< y to A' y. Only `svds` needs it.
  /// The relative rounding error of a product, which limits the accuracy that can be verified.
  double epsilon = std::numeric_limits<double>::epsilon();
};

}  // namespace lowdim
