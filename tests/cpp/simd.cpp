#include "neighbors/distance/distance.simd.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

TEST_CASE_TEMPLATE("distances are right, with the same bits on every instruction set", T, float,
                   double) {
  for (const Index d : {1, 15, 16, 17, 32, 100, 785}) {
    const Matrix<T> x = random_points<T>(2, d, d);
    const Vector<double> gap = x.row(0).template cast<double>() - x.row(1).template cast<double>();
    const double expected[] = {gap.squaredNorm(), gap.lpNorm<1>(), gap.lpNorm<Eigen::Infinity>()};
    for (int norm = 0; norm < simd::kNormCount; ++norm) {
      const double found =
          simd::active<simd::DistanceKernels<T>>().distance[norm](&x(0, 0), &x(1, 0), d);
      CHECK(std::abs(found / expected[norm] - 1) < 1e-14);
      CHECK(found == simd::DistanceKernels<T>::baseline.distance[norm](&x(0, 0), &x(1, 0), d));
    }
  }
}

}  // namespace
}  // namespace lowdim::test
