#include "lowdim/graph/laplacian.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rounding.hpp"
#include "core/row_builder.hpp"
#include "core/rows.hpp"

namespace lowdim {

template <class T>
Csr<T> laplacian(const Samples<T>& affinity, LaplacianKind kind, const Context& context) {
  using namespace detail;
  const Samples<T> weights = without_negative_rounding(affinity);
  const double largest = require_valid("affinity", weights, Entries::weights, context);
  require_symmetric("affinity", weights, largest, context);
  const Index n = weights.rows();
  std::vector<double> degrees(n);
  for (Index i = 0; i < n; ++i) {
    for_each_entry(weights, i, [&](Index j, double value) { degrees[i] += j == i ? 0 : value; });
    if (std::isinf(static_cast<T>(degrees[i]))) {
      fail("The affinities of row ", i, " overflow when they are summed. Scale them down.");
    }
  }
  const auto fill = [&](Index i, RowBuilder& row) {
    for_each_entry(weights, i, [&](Index j, double value) {
      if (j == i || value == 0) return;
      if (kind == LaplacianKind::random_walk) value /= degrees[i];
      if (kind == LaplacianKind::symmetric && degrees[j] > 0) {
        value /= std::sqrt(degrees[i]) * std::sqrt(degrees[j]);
      }
      row.add(j, -value);
    });
    if (degrees[i] > 0) row.add(i, kind == LaplacianKind::unnormalized ? degrees[i] : 1);
  };
  return narrowed<T>(build_rows(n, n, stored_entries(weights) / n, context, fill));
}

LOWDIM_INSTANTIATE(laplacian);

}  // namespace lowdim
