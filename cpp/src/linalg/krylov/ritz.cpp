#include "linalg/krylov/ritz.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "linalg/dense/basis.hpp"
#include "linalg/dense/product.hpp"

namespace lowdim::detail {

Spectrum leading_pairs(const Spectrum& pairs, Index k, const Vector<double>& keys) {
  std::vector<Index> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](Index a, Index b) { return keys(a) > keys(b); });
  order.resize(std::min(k, keys.size()));
  return {pairs.values(order), pairs.vectors(order, Eigen::all)};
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
