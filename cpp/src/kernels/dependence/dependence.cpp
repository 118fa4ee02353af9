// HSIC (Gretton and others, 2005), the maximum mean discrepancy (Gretton and others, 2012) and
// distance correlation (Szekely, Rizzo and Bakirov, 2007).
//
// All three are functions of the inner product of two doubly centred symmetric matrices: two
// kernels, a kernel and the indicator of the sample that a row comes from, or two sets of
// distances. So they share one sweep over tiles in double (pair_sums.cpp), which never holds an n x
// n matrix, and one permutation test. The distance correlation of two single columns needs only a
// merge sort (sorted_distances.cpp).

#include "lowdim/kernels/dependence.hpp"

#include <cmath>
#include <optional>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "kernels/dependence/permutations.hpp"
#include "kernels/dependence/sorted_distances.hpp"
#include "kernels/description_parts.hpp"

namespace lowdim {
namespace {

using namespace detail;
using MaybePermutations = std::optional<Permutations>;

void require_paired_rows(Index x_rows, Index y_rows, bool unbiased) {
  if (x_rows != y_rows)
    fail("Y has ", y_rows, " rows, but X has ", x_rows, ". They must be paired.");
  require_in_range(unbiased ? "With unbiased, n_samples" : "n_samples", x_rows, unbiased ? 4 : 2,
                   PTRDIFF_MAX);
}

// Every measure is a function of the sums that rises with their product.
template <class Statistic>
PermutationTest compare_pairs(const PairMatrix& a, const PairMatrix& b, bool unbiased,
                              const MaybePermutations& permutations, const Context& context,
                              Statistic statistic) {
  if (permutations) require_in_range("n_permutations", permutations->count, 1, INT32_MAX);
  PairSums sums =
      pair_sums(a, b, unbiased ? PairCentring::unbiased : PairCentring::biased, context);
  // Callers take the root of a biased estimate.
  if (!unbiased && sums.product < 0 && sums.product > -sums.rounding()) sums.product = 0;
  return {statistic(sums),
          permutations ? permutation_p_value(a, b, sums, *permutations, context) : 1};
}

template <Real T>
PermutationTest measure_hsic(const Samples<T>& x, const Samples<T>& y, const HsicOptions& options,
                             const MaybePermutations& permutations, const Context& context) {
  require_paired_rows(x.rows(), y.rows(), options.unbiased);
  if (options.kernel_y.gamma) require_not_negative("gamma_y", *options.kernel_y.gamma);
  const PairMatrix a = kernel_pairs("X", x, options.kernel, context);
  const PairMatrix b = kernel_pairs("Y", y, options.kernel_y, context);
  const auto n = static_cast<double>(x.rows());
  const double pairs = options.unbiased ? n * (n - 3) : (n - 1) * (n - 1);
  return compare_pairs(a, b, options.unbiased, permutations, context,
                       [&](const PairSums& sums) { return sums.product / pairs; });
}

// Sparse only if both are.
template <Real T>
Samples<double> pooled_rows(const Samples<T>& x, const Samples<T>& y) {
  const bool sparse = x.is_sparse() && y.is_sparse();
  Matrix<double> dense =
      allocate_matrix<double>(sparse ? 0 : x.rows() + y.rows(), x.cols(), "The pooled rows");
  dense.setZero();
  Csr<double> stored{.cols = x.cols()};
  for (const Samples<T>* part : {&x, &y}) {
    for (Index i = 0; i < part->rows(); ++i, ++stored.rows) {
      if (!sparse) {
        for_each_entry(*part, i, [&](Index j, T value) { dense(stored.rows, j) = value; });
        continue;
      }
      for_each_entry(*part, i, [&](Index j, T value) {
        stored.indices.push_back(j);
        stored.values.push_back(value);
      });
      stored.offsets.push_back(std::ssize(stored.indices));
    }
  }
  return sparse ? adopt<double>(std::move(stored)) : adopt<double>(std::move(dense));
}

// Centring the pooled kernel changes neither estimate, and leaves each of its blocks with the same
// sum, up to sign. So this is HSIC with the sample that a row comes from, in another unit.
template <Real T>
PermutationTest measure_mmd(const Samples<T>& x, const Samples<T>& y, const MmdOptions& options,
                            const MaybePermutations& permutations, const Context& context) {
  require_valid("X", x, Entries::finite, context);
  require_valid("Y", y, Entries::finite, context);
  if (x.cols() != y.cols()) {
    fail("Y has ", y.cols(), " columns, but X has ", x.cols(),
         ". They must have the same features.");
  }
  if (options.kernel.kind == KernelKind::precomputed) {
    fail("kernel cannot be precomputed here. Pass the pooled kernel and the groups to hsic.");
  }
  if (options.unbiased && std::min(x.rows(), y.rows()) < 2) {
    fail("With unbiased, X and Y each need at least 2 rows.");
  }
  std::vector<Index> groups(x.rows(), 0);
  groups.resize(x.rows() + y.rows(), 1);
  const auto m = static_cast<double>(x.rows()), n = static_cast<double>(y.rows());
  const double self = options.unbiased ? 1 : 0;
  const double unit = (1 / (m * (m - self)) + 1 / (n * (n - self)) + 2 / (m * n)) / 2;
  return compare_pairs(kernel_pairs("X", pooled_rows(x, y), options.kernel, context),
                       class_pairs(std::move(groups)), options.unbiased, permutations, context,
                       [&](const PairSums& sums) { return unit * sums.product; });
}

double correlation_of_distances(const DistanceProducts& products) {
  if (!(products.xx > 0 && products.yy > 0)) return 0;
  return std::sqrt(
      std::clamp(products.xy / std::sqrt(products.xx) / std::sqrt(products.yy), 0.0, 1.0));
}

template <Real T>
PermutationTest measure_distances(const Samples<T>& x, const Samples<T>& y,
                                  const MaybePermutations& permutations, const Context& context) {
  require_paired_rows(x.rows(), y.rows(), false);
  const PairMatrix a = distance_pairs("X", x, context), b = distance_pairs("Y", y, context);
  return compare_pairs(a, b, false, permutations, context, [](const PairSums& sums) {
    return correlation_of_distances({sums.product, sums.a.squares, sums.b.squares});
  });
}

template <Real T>
std::vector<double> checked_column(std::string_view name, const Samples<T>& x,
                                   const Context& context) {
  require_valid(name, x, Entries::finite, context);
  return only_column(to_double(x));
}

}  // namespace

template <class T>
double hsic(const Samples<T>& x, const std::type_identity_t<Samples<T>>& y,
            const HsicOptions& options, const Context& context) {
  return measure_hsic(x, y, options, {}, context).statistic;
}

template <class T>
double mmd(const Samples<T>& x, const std::type_identity_t<Samples<T>>& y,
           const MmdOptions& options, const Context& context) {
  return measure_mmd(x, y, options, {}, context).statistic;
}

template <class T>
double distance_correlation(const Samples<T>& x, const std::type_identity_t<Samples<T>>& y,
                            const Context& context) {
  if (x.cols() != 1 || y.cols() != 1) return measure_distances(x, y, {}, context).statistic;
  require_paired_rows(x.rows(), y.rows(), false);
  std::vector<double> first = checked_column("X", x, context);
  return correlation_of_distances(
      distance_products_by_sorting(std::move(first), checked_column("Y", y, context), context));
}

template <class T>
PermutationTest hsic_test(const Samples<T>& x, const std::type_identity_t<Samples<T>>& y,
                          const HsicOptions& options, const Permutations& permutations,
                          const Context& context) {
  return measure_hsic(x, y, options, permutations, context);
}

template <class T>
PermutationTest mmd_test(const Samples<T>& x, const std::type_identity_t<Samples<T>>& y,
                         const MmdOptions& options, const Permutations& permutations,
                         const Context& context) {
  return measure_mmd(x, y, options, permutations, context);
}

template <class T>
PermutationTest distance_correlation_test(const Samples<T>& x,
                                          const std::type_identity_t<Samples<T>>& y,
                                          const Permutations& permutations,
                                          const Context& context) {
  return measure_distances(x, y, permutations, context);
}

void detail::describe(HsicOptions& options, Description& visit) {
  describe(options.kernel, visit);
  visit("kernel_y", options.kernel_y.kind, kKernelWords);
  visit("gamma_y", options.kernel_y.gamma);
  visit("degree_y", options.kernel_y.degree);
  visit("coef0_y", options.kernel_y.coef0);
  visit("kernel_function_y", options.kernel_y.function);
  visit("unbiased", options.unbiased);
}

void detail::describe(MmdOptions& options, Description& visit) {
  describe(options.kernel, visit);
  visit("unbiased", options.unbiased);
}

void detail::describe(Permutations& options, Description& visit) {
  visit("n_permutations", options.count);
  visit("seed", options.seed);
}

void detail::describe(PermutationTest& test, Description& visit) {
  visit("statistic", test.statistic);
  visit("pvalue", test.p_value);
}

LOWDIM_INSTANTIATE(hsic);
LOWDIM_INSTANTIATE(mmd);
LOWDIM_INSTANTIATE(distance_correlation);
LOWDIM_INSTANTIATE(hsic_test);
LOWDIM_INSTANTIATE(mmd_test);
LOWDIM_INSTANTIATE(distance_correlation_test);

}  // namespace lowdim
