#include "kernels/dependence/pair_matrix.hpp"

#include <cmath>
#include <map>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "kernels/dependence/pairs.simd.hpp"
#include "kernels/kernel_rows.hpp"
#include "kernels/median_width.hpp"
#include "statistics/table.hpp"

namespace lowdim::detail {
namespace {

template <class Value, class Compare>
PairMatrix compared_pairs(std::vector<Value> values, Compare compare) {
  const Index n = std::ssize(values);
  return {n,
          [values = std::move(values), compare](Chunk rows, Chunk cols, double* out, Index step) {
            for (Index i = rows.begin; i < rows.end; ++i, out += step) {
              std::transform(values.begin() + cols.begin, values.begin() + cols.end, out,
                             [&, own = values[i]](Value other) { return compare(own, other); });
            }
          }};
}

// Sparse rows cannot be centred, but only a column without zeros can have a harmful offset.
Samples<double> without_column_offsets(const Samples<double>& x) {
  std::vector<Index> counts(x.cols());
  for (const Index j : x.sparse().indices) ++counts[j];
  if (std::ranges::max(counts) < x.rows()) return x;
  return map_entries(x, [&](Index j, double value) {
    return counts[j] == x.rows() ? value - entry_at(x, 0, j) : value;
  });
}

PairMatrix euclidean_pairs(const Samples<double>& x, const Context& context) {
  if (x.cols() == 1) {
    return compared_pairs(only_column(x), [](double a, double b) { return std::abs(a - b); });
  }
  const PairMatrix products = kernel_pairs({{KernelKind::linear}, x, {}, x.cols()}, context);
  std::vector<double> lengths(x.rows());
  parallel_for(context, {x.rows(), 1024}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      products.fill({i, i + 1, 0}, {i, i + 1, 0}, &lengths[i], 1);
    }
  });
  const auto space = std::make_shared<const Space<double>>(x, Metric{}, context);
  return {x.rows(), [=](Chunk rows, Chunk cols, double* out, Index stride) {
            products.fill(rows, cols, out, stride);
            std::vector<std::int32_t> doubtful(cols.end - cols.begin);
            for (Index i = rows.begin; i < rows.end; ++i, out += stride) {
              const Index found = simd::active<simd::pair::Kernels>().distance_row(
                  out, std::ssize(doubtful), lengths[i], &lengths[cols.begin], doubtful.data());
              for (const Index j : std::span(doubtful.data(), found)) {
                out[j] = space->wide_distance(space->reduced(space->points(), i, cols.begin + j));
              }
            }
          }};
}

}  // namespace

std::vector<double> only_column(const Samples<double>& x) {
  std::vector<double> column(x.rows());
  for (Index i = 0; i < x.rows(); ++i) column[i] = entry_at(x, i, 0);
  return column;
}

PairMatrix class_pairs(std::vector<Index> classes) {
  PairMatrix pairs = compared_pairs(std::vector<double>(classes.begin(), classes.end()),
                                    [](double a, double b) { return a == b ? 1.0 : 0.0; });
  pairs.classes = std::move(classes);
  return pairs;
}

PairMatrix kernel_pairs(KernelReferences<double> references, const Context& context) {
  if (references.kernel.kind == KernelKind::delta && references.columns == 1) {
    std::map<double, Index> numbers;
    std::vector<Index> classes;
    for (const double label : only_column(references.rows)) {
      classes.push_back(numbers.try_emplace(label, std::ssize(numbers)).first->second);
    }
    return class_pairs(std::move(classes));
  }
  if (references.kernel.kind == KernelKind::linear && references.rows.is_sparse()) {
    references.rows = without_column_offsets(references.rows);
  }
  const auto kept = std::make_shared<const KernelReferences<double>>(std::move(references));
  const auto kernel = std::make_shared<const KernelRows<double>>(*kept, Origin::mean, context);
  return {kernel->size(), [kept, kernel](Chunk rows, Chunk cols, double* out, Index stride) {
            kernel->tile(rows, cols, out, stride);
          }};
}

template <Real T>
PairMatrix kernel_pairs(std::string_view name, const Samples<T>& x, const Kernel& kernel,
                        const Context& context) {
  const double largest = require_valid(name, x, Entries::finite, context);
  if (kernel.function) {
    const Samples<double> values = adopt<double>(kernel_matrix(to_double(x), kernel, context));
    return kernel_pairs(name, values, {KernelKind::precomputed}, context);
  }
  if (kernel.kind != KernelKind::precomputed) {
    const Samples<double> rows = to_double(x);
    return kernel_pairs({with_median_width(kernel, rows, context), rows, {}, x.cols()}, context);
  }
  require_symmetric(message(name, " (a precomputed kernel)"), x, largest, context);
  return {x.rows(), [given = block_reader(x)](Chunk rows, Chunk cols, double* out, Index stride) {
            for (Index i = rows.begin; i < rows.end; ++i, out += stride) {
              given.read({i, cols.begin, 1, cols.end - cols.begin}, out);
            }
          }};
}

template <Real T>
PairMatrix distance_pairs(std::string_view name, const Samples<T>& x, const Context& context) {
  const double largest = require_valid(name, x, Entries::finite, context);
  // The correlation multiplies two sums of squared distances, so fourth powers must stay in range.
  const bool extreme = largest > 1e40 || (largest > 0 && largest < 1e-40);
  const auto scaled = [&](Index, double value) { return std::ldexp(value, -std::ilogb(largest)); };
  const Samples<double> rows = to_double(x);
  return euclidean_pairs(extreme ? map_entries(rows, scaled) : rows, context);
}

LOWDIM_INSTANTIATE(kernel_pairs);
LOWDIM_INSTANTIATE(distance_pairs);

}  // namespace lowdim::detail
