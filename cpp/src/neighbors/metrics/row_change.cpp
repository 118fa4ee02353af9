// The metrics that become simpler ones after a change of the rows. Weights and variances scale the
// columns, an inverse covariance turns them as well, places on a sphere become unit vectors, and
// counts become shares or the roots of shares. All but Jensen-Shannon and a weighted Bray-Curtis
// are then Minkowski distances, which the trees, the screen and the approximate searches serve.

#include "neighbors/metrics/row_change.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "statistics/projection.hpp"

namespace lowdim::detail {
namespace {

// Dense rows of `width` columns, where write(i, values) gives row i.
template <Real T>
Samples<T> written_rows(Index rows, Index width, Index cost, std::string_view name,
                        const Context& context, const std::function<void(Index, double*)>& write) {
  Matrix<T> result = allocate_matrix<T>(rows, width, "The rows as the metric sees them");
  parallel_for(context, {rows, chunk_for(cost)}, [&](Chunk chunk) {
    std::vector<double> values(width);
    for (Index i = chunk.begin; i < chunk.end; ++i) {
      write(i, values.data());
      if (!narrow_into(values.data(), width, &result(i, 0))) {
        fail("Row ", i, " of ", name, " overflows once the metric has scaled it. Scale it down.");
      }
    }
  });
  return adopt<T>(std::move(result));
}

// An offset would take digits from the changed rows. The medians of the first rows remove it: an
// outlier cannot move them far, and rows that are added later not at all.
template <Real T>
std::vector<double> typical_row(const Samples<T>& x) {
  std::vector<double> centre(x.cols()), column(std::min<Index>(x.rows(), 15));
  for (Index j = 0; j < x.cols() && !x.is_sparse(); ++j) {
    for (Index i = 0; i < std::ssize(column); ++i) column[i] = x.dense()(i, j);
    std::ranges::sort(column);
    centre[j] = column[column.size() / 2];
  }
  return centre;
}

template <Real T>
RowChange<T> scaling_of_columns(std::vector<double> factors, std::vector<double> centre) {
  return [factors = std::move(factors), centre = std::move(centre)](
             const Samples<T>& x, std::string_view name, const Context& context) {
    if (x.is_sparse()) {
      return map_entries(x, [&](Index j, T value) { return static_cast<T>(value * factors[j]); });
    }
    return written_rows<T>(x.rows(), x.cols(), x.cols(), name, context, [&](Index i, double* out) {
      for_each_entry(x, i, [&](Index j, T value) { out[j] = (value - centre[j]) * factors[j]; });
    });
  };
}

// An F with F F' = the symmetric part of a, which is all that a quadratic form sees of it.
Matrix<double> factor_of_form(const Matrix<double>& a, const Context& context) {
  const Index d = a.rows();
  Vector<double> sizes = a.diagonal().cwiseAbs().cwiseSqrt();
  std::ranges::replace(sizes, 0, 1);
  Matrix<double> balanced(d, d), factor(d, d);
  for (Index i = 0; i < d; ++i) {
    for (Index j = 0; j < d; ++j) balanced(i, j) = (a(i, j) + a(j, i)) / 2 / sizes(i) / sizes(j);
  }
  const auto [values, axes] = dense_eigenpairs(std::move(balanced), d, context);
  // A pseudo-inverse that was computed in float may be this far from semidefinite.
  if (values(d - 1) < -1e-6 * values(0)) {
    fail("The metric's VI is not positive semidefinite, so some squared distances are negative. ",
         "Pass the inverse of a covariance matrix.");
  }
  for (Index j = 0; j < d; ++j) {
    for (Index c = 0; c < d; ++c) {
      factor(j, c) = sizes(j) * axes(c, j) * std::sqrt(std::max(values(c), 0.0));
    }
  }
  return factor;
}

template <Real T>
RowChange<T> product_with(Matrix<double> factor, std::vector<double> centre) {
  return [factor = std::move(factor), centre = std::move(centre)](
             const Samples<T>& x, std::string_view name, const Context& context) {
    const Index d = x.cols();
    return written_rows<T>(x.rows(), d, d * d / 4, name, context, [&](Index i, double* out) {
      std::vector<double> row(d);
      for_each_entry(x, i, [&](Index j, T value) { row[j] = value - centre[j]; });
      multiply_thin<double>({row.data(), 1, d, d}, factor, out, d);
    });
  };
}

template <Real T>
Samples<T> unit_vectors(const Samples<T>& x, std::string_view name, const Context& context) {
  if (x.cols() != 2) {
    fail("The haversine distance needs 2 columns, latitude and longitude in radians, but ", name,
         " has ", x.cols(), ".");
  }
  if (const T largest = x.dense().eigen().cwiseAbs().maxCoeff();
      largest > 2.01 * std::numbers::pi) {
    warn(context, WarningKind::degenerate_result, name, " reaches ", largest,
         ", which looks like degrees, but the haversine distance takes radians. Multiply it by "
         "pi / 180.");
  }
  return written_rows<T>(x.rows(), 3, 128, name, context, [&](Index i, double* out) {
    const double latitude = x.dense()(i, 0), longitude = x.dense()(i, 1);
    out[0] = std::cos(latitude) * std::cos(longitude);
    out[1] = std::cos(latitude) * std::sin(longitude);
    out[2] = std::sin(latitude);
  });
}

template <Real T>
double total_of_counts(const Samples<T>& x, Index i, MetricKind kind, std::string_view name) {
  double total = 0;
  for_each_entry(x, i, [&](Index j, T value) {
    if (value < 0) {
      fail("Negative values in data: ", name, " has ", value, " at row ", i, ", column ", j,
           ", but the ", name_of(kind), " distance compares counts or shares.");
    }
    total += value;
  });
  if (std::isinf(total)) fail("The sum of row ", i, " of ", name, " overflows. Scale it down.");
  if (total == 0 && kind == MetricKind::jensenshannon) {
    fail("Row ", i, " of ", name, " is all zeros, so its jensenshannon distance is undefined. ",
         "Remove the row or choose another metric.");
  }
  return total;
}

// For Hellinger's distance, a row of zeros gets all its weight in one more column. It is then at 1
// from every other row, and at 0 from its like.
template <Real T>
RowChange<T> shares_of_rows(MetricKind kind) {
  return [kind](const Samples<T>& x, std::string_view name, const Context& context) {
    const bool roots = kind == MetricKind::hellinger;
    const Index n = x.rows(), d = x.cols(), width = roots ? d + 1 : d;
    const auto change_row = [&](Index i, auto put) {
      const double total = total_of_counts(x, i, kind, name);
      if (total == 0) return put(d, 1.0);
      for_each_entry(x, i, [&](Index j, T value) {
        put(j, roots ? std::sqrt(value / total) : value / total);
      });
    };
    if (!x.is_sparse()) {
      return written_rows<T>(n, width, 16 * d, name, context, [&](Index i, double* out) {
        std::fill_n(out, width, 0);
        change_row(i, [&](Index j, double value) { out[j] = value; });
      });
    }
    Csr<T> rows{n, width};
    for (Index i = 0; i < n; ++i) {
      change_row(i, [&](Index j, double value) {
        rows.indices.push_back(j);
        rows.values.push_back(static_cast<T>(value));
      });
      rows.offsets.push_back(std::ssize(rows.indices));
      if (i % 1024 == 0) check_cancelled(context);
    }
    return adopt<T>(std::move(rows));
  };
}

}  // namespace

template <Real T>
bool needs_dense_rows(const Metric& metric, const Samples<T>& x) {
  using enum MetricKind;
  const MetricKind kind = metric.kind;
  if (kind == mahalanobis || kind == haversine || entries_for(metric) == Entries::observed)
    return true;
  if (kind == hamming && !metric.weights.empty()) return true;
  // A vector kernel takes a column in a small part of the time that a merge takes for an entry.
  // At this limit, dense doubles need eight times the memory.
  return (kind == braycurtis || kind == canberra || kind == hamming || kind == kChiSquared) &&
         x.cols() <= 16 * (stored_entries(x) / x.rows());
}

template <Real T>
RowChange<T> row_change(const Metric& metric, const Samples<T>& x, const Context& context) {
  using enum MetricKind;
  const MetricKind kind = metric.kind;
  if (kind == haversine) return unit_vectors<T>;
  if (kind == hellinger || kind == jensenshannon) return shares_of_rows<T>(kind);
  if (kind == mahalanobis) {
    return product_with<T>(factor_of_form(metric.inverse_covariance, context), typical_row(x));
  }
  std::vector<double> factors = kind == seuclidean ? metric.variances : metric.weights;
  if (factors.empty() || kind == hamming || kind == gower) return {};
  if (kind == braycurtis) return scaling_of_columns<T>(factors, std::vector<double>(x.cols()));
  const double power = kind == seuclidean ? -0.5 : kind == sqeuclidean ? 0.5 : 1 / metric.p;
  for (double& factor : factors) factor = factor == 0 ? 0 : std::pow(factor, power);
  return scaling_of_columns<T>(std::move(factors), typical_row(x));
}

LOWDIM_INSTANTIATE(needs_dense_rows);
LOWDIM_INSTANTIATE(row_change);

}  // namespace lowdim::detail
