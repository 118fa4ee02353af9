#pragma once

#include <span>
#include <vector>

#include "linalg/dense/decompositions.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim::detail {

// The geometry of a few points about an origin, in double and in a unit of their own. It is scratch
// space, and serves one patch after another.
class Patch {
 public:
  // The members are rows of `fitted`, and the origin is row `origin` of `from`. Precomputed rows
  // hold distances; what is not Euclidean in them is left out.
  template <Real T>
  void load(const Samples<T>& fitted, std::span<const Index> members, const Samples<T>& from,
            Index origin, bool precomputed);

  Index size() const { return offsets_.rows(); }
  double unit() const { return unit_; }
  // One row for each member. The columns are those of dense input, and otherwise arbitrary.
  const Matrix<double>& offsets() const { return offsets_; }
  bool coincide(Index a, Index b) const;

  // Moves the origin to the members' mean.
  void centre();
  // The weights, summing to 1, that rebuild the origin best. False if they are not determined.
  bool barycentric_weights(double reg, double* weights);
  // Up to `count` leading eigenpairs of the members' inner products, without those that vanish.
  const Spectrum& principal(Index count);

 private:
  template <Real T>
  void load_sparse(const Samples<T>& fitted, std::span<const Index> members, const Samples<T>& from,
                   Index origin);
  template <Real T>
  void load_distances(const Samples<T>& fitted, std::span<const Index> members,
                      const Samples<T>& from, Index origin);
  // Of the columns if they are fewer than the members, and otherwise of the members.
  bool form_gram();

  Matrix<double> offsets_;
  double unit_ = 1;
  Matrix<double> gram_;
  Vector<double> scratch_;
  Spectrum small_;
  Spectrum principal_;
  std::vector<Index> columns_;
};

}  // namespace lowdim::detail
