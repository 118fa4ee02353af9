#include "linalg/krylov/ritz.hpp"

#include <algorithm>
#include <vector>

#include "core/order.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/product.hpp"

namespace lowdim::detail {

Spectrum leading_pairs(const Spectrum& pairs, Index k, const Vector<double>& keys) {
  std::vector<Index> order = order_by_key(keys.size(), [&](Index i) { return -keys(i); });
  order.resize(std::min(k, keys.size()));
  return {pairs.values(order), pairs.vectors(order, Eigen::indexing::all)};
}

RitzPairs power_step(const LinearOperator::Product& apply, Matrix<double>& basis, Random& random,
                     const Context& context) {
  const Matrix<double> images = apply(basis);
  const Spectrum small =
      dense_eigenpairs(multiply<double>(basis, transposed(images), context), basis.rows(), context);
  RitzPairs pairs{{small.values, multiply<double>(small.vectors, basis, context)},
                  Vector<double>(basis.rows())};
  basis = multiply<double>(small.vectors, images, context);
  for (Index i = 0; i < basis.rows(); ++i) {
    pairs.residuals(i) = (basis.row(i) - pairs.values(i) * pairs.vectors.row(i)).norm();
  }
  orthonormalize({}, basis, random, context);
  return pairs;
}

}  // namespace lowdim::detail
