#pragma once

#include <memory>
#include <span>

#include "cluster/partners/pairing.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim::detail {

// The means of the clusters of Ward's method, in double and in a unit of their own. Each starts as
// a row, and keeps the number of one. Those of sparse rows stay sparse.
class Centroids {
 public:
  explicit Centroids(int exponent) : exponent_(exponent) {}
  Centroids(const Centroids&) = delete;
  Centroids& operator=(const Centroids&) = delete;
  virtual ~Centroids() = default;

  virtual double squared_distance(Index a, Index b) const = 0;
  // Moves a toward b by this share of the way. b is not used again.
  virtual void absorb(Index a, Index b, double share) = 0;
  // `live` lists the clusters that are not absent.
  virtual void find_partners(std::span<const Index> live, Pairing& pairing,
                             const Context& context) = 0;

  // In the unit of the rows.
  double height(double cost) const { return std::ldexp(std::sqrt(cost), exponent_); }

 private:
  int exponent_;
};

// x must be valid.
template <Real T>
std::unique_ptr<Centroids> make_centroids(const Samples<T>& x, const Context& context);

}  // namespace lowdim::detail
