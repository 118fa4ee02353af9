#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/dense.hpp"

namespace lowdim::detail {

void tiny_eigenpairs(const Matrix<double>& matrix, Index k, Spectrum& result) {
  const Index n = matrix.rows();
  double a[kTiny][kTiny] = {}, v[kTiny][kTiny] = {}, size = 0;
  for (Index i = 0; i < n; ++i) {
    std::copy_n(&matrix(i, 0), n, a[i]);
    v[i][i] = 1;
    for (Index j = 0; j < n; ++j) size = std::max(size, std::abs(a[i][j]));
  }
  for (bool turned = true; turned;) {
    turned = false;
    for (Index p = 0; p < n; ++p) {
      for (Index q = p + 1; q < n; ++q) {
        if (!(std::abs(a[p][q]) > 2e-16 * size)) continue;
        turned = true;
        const double half = (a[q][q] - a[p][p]) / (2 * a[p][q]);
        const double t = 1 / (half + std::copysign(std::sqrt(half * half + 1), half));
        const double c = 1 / std::sqrt(t * t + 1), s = t * c;
        const double low = a[p][p] - t * a[p][q], high = a[q][q] + t * a[p][q];
        for (Index j = 0; j < kTiny; ++j) {
          const double first = a[p][j], second = a[q][j], own = v[p][j];
          a[p][j] = c * first - s * second;
          a[q][j] = s * first + c * second;
          v[p][j] = c * own - s * v[q][j];
          v[q][j] = s * own + c * v[q][j];
        }
        for (Index j = 0; j < n; ++j) {
          a[j][p] = a[p][j];
          a[j][q] = a[q][j];
        }
        a[p][p] = low;
        a[q][q] = high;
        a[p][q] = a[q][p] = 0;
      }
    }
  }
  std::array<Index, kTiny> order = {0, 1, 2, 3};
  result.values.resize(k);
  result.vectors.resize(k, n);
  for (Index c = 0; c < k; ++c) {
    for (Index i = c + 1; i < n; ++i) {
      if (a[order[i]][order[i]] > a[order[c]][order[c]]) std::swap(order[i], order[c]);
    }
    result.values(c) = a[order[c]][order[c]];
    std::copy_n(v[order[c]], n, &result.vectors(c, 0));
  }
}

}  // namespace lowdim::detail
