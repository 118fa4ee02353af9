#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/dense/decompositions.hpp"

namespace lowdim::detail {
namespace {

// With the size fixed, the loops unroll and the matrices stay in registers.
template <int N>
void jacobi_eigenpairs(const Matrix<double>& matrix, Index k, Spectrum& result) {
  double a[N][N], v[N][N] = {}, size = 0;
  for (int i = 0; i < N; ++i) {
    v[i][i] = 1;
    for (int j = 0; j < N; ++j) size = std::max(size, std::abs(a[i][j] = matrix(i, j)));
  }
  const double unit = size > 1e-300 ? 1 / size : 1;
  for (bool rotated = true; rotated;) {
    rotated = false;
#pragma GCC unroll 4
    for (int p = 0; p < N; ++p) {
#pragma GCC unroll 4
      for (int q = p + 1; q < N; ++q) {
        const double off = 2 * a[p][q] * unit, gap = (a[q][q] - a[p][p]) * unit;
        // Within two roundings of the largest entry.
        if (!(std::abs(off) > 4e-16)) continue;
        rotated = true;
        // The last angles are so small that their cosine is 1.
        const bool slight = std::abs(off) < 1e-8 * std::abs(gap);
        const double radius = slight ? std::abs(gap) : std::sqrt(gap * gap + off * off);
        const double t = off / (gap + std::copysign(radius, gap));
        const double c = slight ? 1 : std::sqrt((radius + std::abs(gap)) / (2 * radius)), s = t * c;
        a[p][p] -= t * a[p][q];
        a[q][q] += t * a[p][q];
        a[p][q] = a[q][p] = 0;
#pragma GCC unroll 4
        for (int j = 0; j < N; ++j) {
          const double first = a[p][j], second = a[q][j], own = v[p][j];
          v[p][j] = c * own - s * v[q][j];
          v[q][j] = s * own + c * v[q][j];
          if (j == p || j == q) continue;
          a[p][j] = a[j][p] = c * first - s * second;
          a[q][j] = a[j][q] = s * first + c * second;
        }
      }
    }
  }
  std::array<double, N> values;
  for (int i = 0; i < N; ++i) values[i] = a[i][i];
  result.values.resize(k);
  result.vectors.resize(k, N);
  for (Index c = 0; c < k; ++c) {
    const auto largest = std::ranges::max_element(values);
    result.values(c) = std::exchange(*largest, -INFINITY);
    std::copy_n(v[largest - values.begin()], N, &result.vectors(c, 0));
  }
}

}  // namespace

void tiny_eigenpairs(const Matrix<double>& matrix, Index k, Spectrum& result) {
  constexpr std::array kBySize = {jacobi_eigenpairs<1>, jacobi_eigenpairs<2>, jacobi_eigenpairs<3>,
                                  jacobi_eigenpairs<kTiny>};
  kBySize[matrix.rows() - 1](matrix, k, result);
}

}  // namespace lowdim::detail
