#include <cmath>

#include "core/instantiate.hpp"
#include "core/random.hpp"
#include "optimize/lasso/lasso_solver.hpp"

namespace lowdim::detail {
namespace {

// Equal columns could share a weight in any way, and all be selected. Two random projections tell
// them, up to sign, and the cheapest stays.
void drop_repeated_columns(const UnitColumns& x, std::vector<double>& penalty_factors,
                           const Context& context) {
  Matrix<double> probes = Random(0).matrix(2, x.stride());
  probes.rightCols(x.stride() - x.rows()).setZero();
  for (Index p = 0; p < 2; ++p) {
    probes.row(p).head(x.rows()).array() -= probes.row(p).head(x.rows()).mean();
  }
  struct Fingerprint {
    double first, second;
    Index column;
  };
  std::vector<Fingerprint> prints(x.cols());
  parallel_for(context, {x.cols(), chunk_for(x.entries(0))}, [&](Chunk columns) {
    for (Index j = columns.begin; j < columns.end; ++j) {
      const double first = x.dot(j, &probes(0, 0));
      prints[j] = {std::abs(first), std::copysign(1.0, first) * x.dot(j, &probes(1, 0)), j};
    }
  });
  std::erase_if(prints,
                [&](const Fingerprint& print) { return penalty_factors[print.column] == 0; });
  std::ranges::sort(prints, {}, &Fingerprint::first);
  // Columns of unit length have projections of order 1, so this is some hundreds of roundings.
  constexpr double kRounding = 1e-13;
  for (Index at = 1; at < std::ssize(prints); ++at) {
    Fingerprint &kept = prints[at], &other = prints[at - 1];
    if (kept.first - other.first > kRounding || std::abs(kept.second - other.second) > kRounding) {
      continue;
    }
    if (std::pair(penalty_factors[other.column], other.column) <
        std::pair(penalty_factors[kept.column], kept.column)) {
      std::swap(kept.column, other.column);
    }
    penalty_factors[other.column] = 0;
  }
}

}  // namespace

template <Real T>
LassoDesign::LassoDesign(const Samples<T>& x, bool standardize, bool logistic,
                         const Context& context)
    : columns(x, context), logistic(logistic), penalty_factors(x.cols()) {
  const auto n = static_cast<double>(x.rows());
  Vector<double> factors = Vector<double>::Zero(x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    if (columns.length(j) == 0) continue;
    factors(j) = 1 / columns.length(j);
    penalty_factors[j] = standardize ? std::sqrt(n) : n * factors(j);
  }
  drop_repeated_columns(columns, penalty_factors, context);
  // The whole Gram matrix then takes at most 32 MB, and half the memory of the columns.
  constexpr Index kMostColumns = 2048;
  if (logistic || x.is_sparse() || x.rows() < 2 * x.cols() || x.cols() > kMostColumns) return;
  const auto& [mean, squares] = columns.moments();
  gram = scatter_matrix(x, mean, squares, Precision::full, context);
  gram = factors.asDiagonal() * gram * factors.asDiagonal();
}

#define INSTANTIATE(T) \
  template LassoDesign::LassoDesign(const Samples<T>&, bool, bool, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
