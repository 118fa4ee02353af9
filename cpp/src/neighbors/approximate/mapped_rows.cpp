#include "neighbors/approximate/mapped_rows.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "core/random.hpp"
#include "core/rows.hpp"

namespace lowdim::detail {

template <Real T>
double typical_magnitude(const Space<T>& space) {
  const Points<T>& points = space.points();
  std::vector<double> peaks;
  for (const Index i : Random(0).subset(points.size(), std::min<Index>(points.size(), 255))) {
    double peak = 0;
    for (const T stored : stored_values(points.rows, i, i + 1)) {
      peak = std::max(peak, std::abs(points.gains[i] * stored));
    }
    if (std::isnormal(peak)) peaks.push_back(peak);
  }
  std::ranges::sort(peaks);
  return peaks.empty() ? 1 : peaks[peaks.size() / 2];
}

template <Real T>
MappedRows mapped_rows(const Space<T>& space, const Points<T>& points, double unit) {
  // Outliers are pulled in to where sums of fourth powers still fit a float. Higher powers, up to
  // Chebyshev's, are mapped as the fourth.
  static constexpr double kFarthest = 1e6;
  const auto exponent = static_cast<float>(std::min(space.power(), 4.0) / 2);
  const auto read = [&points, scale = 1 / unit, exponent](Index i, MappedRow& row) {
    const CsrView<T>& x = points.rows.sparse();
    const Index count = x.offsets[i + 1] - x.offsets[i];
    row.columns = x.indices.subspan(x.offsets[i], count);
    row.values.resize(count);
    auto values = Eigen::ArrayXf::Map(row.values.data(), count);
    const auto stored = Eigen::ArrayX<T>::Map(x.values.data() + x.offsets[i], count);
    values = (stored.template cast<double>() * points.gains[i] * scale)
                 .min(kFarthest)
                 .max(-kFarthest)
                 .template cast<float>();
    if (exponent != 1) {
      for (float& value : row.values) {
        const float size = std::abs(value);
        value = std::copysign(exponent == 0.5F ? std::sqrt(size) : std::pow(size, exponent), value);
      }
    }
    row.shift = static_cast<float>(points.shifts[i] * scale);
    double squares = static_cast<double>(x.cols - count) * row.shift * row.shift;
    for (const float value : row.values) squares += (value - row.shift) * (value - row.shift);
    row.squared_length = static_cast<float>(squares);
  };
  return {points.size(), points.rows.cols(), stored_entries(points.rows), read};
}

LOWDIM_INSTANTIATE(typical_magnitude);
LOWDIM_INSTANTIATE(mapped_rows);

}  // namespace lowdim::detail
