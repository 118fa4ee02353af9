#include "core/checks.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/rounding.hpp"
#include "core/rows.hpp"
#include "lowdim/core/parallel.hpp"

#ifdef LOWDIM_DETAIL_BUILT_WITH
bool lowdim::LOWDIM_DETAIL_BUILT_WITH() noexcept { return true; }
#endif

namespace lowdim::detail {
namespace {

// A rule of thumb for input that was itself computed: about a hundred roundings in float, and far
// more in double, which can spare them.
template <Real T>
constexpr double kRounding = std::same_as<T, float> ? 1e-5 : 1e-10;

bool is_signed(Entries entries) {
  return entries == Entries::finite || entries == Entries::observed;
}

bool are_distances(Entries entries) {
  return entries == Entries::distances || entries == Entries::with_gaps ||
         entries == Entries::edge_lengths;
}

// Negative distances pass if they are rounding beside the largest finite one.
template <Real T>
void require_only_rounding(std::string_view name, const Samples<T>& x, T lowest, T largest,
                           Entries entries) {
  if (std::isinf(largest)) {
    largest = 0;
    for (const T value : stored_values(x, 0, x.rows())) {
      if (std::isfinite(value)) largest = std::max(largest, value);
    }
  }
  if (is_rounded_zero<T>(lowest, largest)) return;
  for (Index i = 0; i < x.rows(); ++i) {
    for_each_entry(x, i, [&](Index j, T value) {
      if (!is_rounded_zero<T>(value, largest)) require_entry(name, i, j, value, entries);
    });
  }
}

}  // namespace

void require_in_range(std::string_view name, Index value, Index lowest, Index highest,
                      std::string_view reason) {
  if (value < lowest) fail(name, " must be at least ", lowest, ", but is ", value, ".");
  if (value > highest) {
    fail(name, " must be at most ", highest, reason.empty() ? "" : message(" (", reason, ")"),
         ", but is ", value, ".");
  }
}

void require_indices(std::string_view name, std::span<const Index> indices, Index limit) {
  for (Index i = 0; i < std::ssize(indices); ++i) {
    if (indices[i] < 0 || indices[i] >= limit) {
      fail(name, " must lie between 0 and ", limit - 1, ", but entry ", i, " is ", indices[i], ".");
    }
  }
}

void require_columns(std::string_view name, Index cols, Index fitted, std::string_view unit) {
  if (cols != fitted) {
    fail(name, " must have ", fitted, " columns, one for each fitted ", unit, ", but has ", cols,
         ".");
  }
}

void require_square(std::string_view name, Index rows, Index cols) {
  if (rows != cols) fail(name, " must be square, but has ", rows, " rows and ", cols, " columns.");
}

void require_not_negative(std::string_view name, double value) {
  if (!(value >= 0 && value < INFINITY))
    fail(name, " must be finite and 0 or more, but is ", value, ".");
}

void require_positive(std::string_view name, double value) {
  if (value > 0 && value < INFINITY) return;
  fail(name, " must be finite and above 0, but is ", value, ".");
}

void require_between(std::string_view name, double value, double lowest, double highest) {
  if (value >= lowest && value <= highest) return;
  fail(name, " must be between ", lowest, " and ", highest, ", but is ", value, ".");
}

void require_below_one(std::string_view name, double value, double lowest) {
  if (value >= lowest && value < 1) return;
  fail(name, " must be at least ", lowest, " and below 1, but is ", value, ".");
}

void require_components(Index n_components, Index n, Index spare) {
  if (n < 2) fail("X has n_samples = ", n, ", but an embedding needs at least 2.");
  require_in_range("n_components", n_components, 1, n - spare,
                   spare == 0 ? "n_samples" : message("n_samples - ", spare));
  // A fit that keeps no embedding passes 1, and may have more rows than memory.
  require_memory(8 * static_cast<double>(n_components - 1) * static_cast<double>(n),
                 "The embedding", "Lower n_components.");
}

void require_rank(Index n_components, Index rows, Index cols) {
  require_in_range("n_components", n_components, 1, std::min(rows, cols),
                   message("the lesser of n_samples = ", rows, " and n_features = ", cols));
}

void require_stopping_rule(double tolerance, Index max_iterations) {
  require_not_negative("tol", tolerance);
  require_in_range("max_iter", max_iterations, 1, PTRDIFF_MAX);
}

void require_fitted(bool consistent) {
  if (!consistent)
    fail("The model is not fitted, or its arrays do not match each other. Fit it again.");
}

void require_squarable(double length) {
  // Double spans about 1e-308 to 1e308. These limits leave a square room for sums and for its
  // digits. Like limits elsewhere, such as 1e-300 for a divisor or 1e30 for a square in float, keep
  // a margin of some powers of ten in the same way.
  if (length != 0 && !(length > 1e-140 && length < 1e150)) {
    fail(
        "The squared distances leave the range of double: they are too large or too small for "
        "64-bit floats. Rescale X.");
  }
}

template <Real T>
Matrix<T> finite_coordinates(const Matrix<double>& coordinates) {
  Matrix<T> result = coordinates.cast<T>();
  if (!result.allFinite()) fail("The embedding overflows the number type. Scale X down.");
  return result;
}

template <Real T>
void require_entry(std::string_view name, Index i, Index j, T value, Entries entries) {
  if (std::isnan(value) && (entries == Entries::with_gaps || entries == Entries::observed)) return;
  if (std::isnan(value) || (std::isinf(value) && entries != Entries::edge_lengths)) {
    fail(name, " contains ", std::isnan(value) ? "NaN" : "infinity", " at row ", i, ", column ", j,
         ". Remove that row or replace the value.");
  }
  if (value < 0 && !is_signed(entries)) {
    fail("Negative values in data: ", name, " has ", value, " at row ", i, ", column ", j, ", but ",
         entries == Entries::weights ? "a weight or affinity"
         : entries == Entries::amounts
             ? "each entry of a matrix that is split into non-negative factors"
             : "a distance",
         " must be 0 or more.");
  }
}

template <Real T>
void require_structure(std::string_view name, const CsrView<T>& x, bool ascending) {
  if (x.rows < 0 || std::ssize(x.offsets) - 1 != x.rows || x.offsets[0] != 0 ||
      x.offsets[x.rows] != std::ssize(x.indices) || x.indices.size() != x.values.size() ||
      !std::ranges::is_sorted(x.offsets)) {
    fail(name, " is not valid CSR: it needs one offset more than it has rows, rising from 0 to ",
         "the number of indices, and as many values as indices.");
  }
  for (Index i = 0; i < x.rows; ++i) {
    for (Index e = x.offsets[i]; e < x.offsets[i + 1]; ++e) {
      if (x.indices[e] < 0 || x.indices[e] >= x.cols) {
        fail(name, " has the column index ", x.indices[e], " in row ", i, ", but only ", x.cols,
             " columns.");
      }
      if (ascending && e > x.offsets[i] && x.indices[e] <= x.indices[e - 1]) {
        fail(name, " has unsorted or repeated columns in row ", i, ". Sort and merge them.");
      }
    }
  }
}

template <Real T>
double require_valid(std::string_view name, const Samples<T>& x, Entries entries,
                     const Context& context) {
  if (x.rows() < 1 || x.cols() < 1) {
    fail(name, " is empty: it has ", x.rows(), " rows and ", x.cols(), " columns.");
  }
  if (x.is_sparse()) require_structure(name, x.sparse(), entries != Entries::edge_lengths);
  const Index chunk = chunk_for(stored_entries(x) / x.rows());
  std::vector<T> lows(ceil_div(x.rows(), chunk)), highs(lows.size());
  const bool rounded = are_distances(entries);
  parallel_for(context, {x.rows(), chunk}, [&](Chunk rows) {
    const std::span<const T> stored = stored_values(x, rows.begin, rows.end);
    if (stored.empty()) return;
    const auto values = Vector<T>::Map(stored.data(), std::ssize(stored));
    T low = values.minCoeff(), high = values.maxCoeff();
    // A product with zero is NaN exactly where an entry is not finite.
    if ((values * T{0}).sum() != 0 || (low < 0 && !is_signed(entries) && !rounded)) {
      low = high = 0;  // A NaN may have spoilt them.
      for (Index i = rows.begin; i < rows.end; ++i) {
        for_each_entry(x, i, [&](Index j, T value) {
          require_entry(name, i, j, rounded ? std::abs(value) : value, entries);
          low = std::min(low, value);
          high = std::max(high, value);
        });
      }
    }
    lows[rows.begin / chunk] = low;
    highs[rows.begin / chunk] = high;
  });
  const T lowest = std::ranges::min(lows), highest = std::ranges::max(highs);
  if (rounded && lowest < 0) require_only_rounding(name, x, lowest, highest, entries);
  return std::max(-lowest, highest);
}

template <Real T>
void require_symmetric(std::string_view name, const Samples<T>& x, double largest,
                       const Context& context) {
  require_square(name, x.rows(), x.cols());
  const auto compare = [&](Index i, Index j, double value, double mirrored) {
    if (std::abs(value - mirrored) > kRounding<T> * largest ||
        std::isnan(value) != std::isnan(mirrored)) {
      fail(name, " must be symmetric, but has ", value, " at row ", i, ", column ", j, " and ",
           mirrored, " at row ", j, ", column ", i, ". Average it with its transpose.");
    }
  };
  // A tile and its mirror image stay in the cache.
  constexpr Index kTile = 64;
  parallel_for(context, {x.rows(), kTile}, [&](Chunk rows) {
    if (x.is_sparse()) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        for_each_entry(x, i, [&](Index j, T value) {
          compare(i, j, value, sparse_entry(x.sparse(), j, i).value_or(0));
        });
      }
      return;
    }
    const MatrixView<T> dense = x.dense();
    for (Index first = 0; first < rows.end; first += kTile) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        for (Index j = first; j < std::min(i, first + kTile); ++j) {
          compare(i, j, dense(i, j), dense(j, i));
        }
      }
    }
  });
}

template <Real T>
void require_distance_matrix(std::string_view name, MatrixView<T> x, const Context& context,
                             Entries entries) {
  const double largest = require_valid<T>(name, x, entries, context);
  require_symmetric<T>(name, x, largest, context);
  for (Index i = 0; i < x.rows(); ++i) {
    if (x(i, i) > 0 && !is_rounded_zero<T>(x(i, i), largest)) {
      fail(name, " must have a zero diagonal, but has ", x(i, i), " at row ", i, ", column ", i,
           ". Pass distances, not similarities.");
    }
  }
}

LOWDIM_INSTANTIATE(require_entry);
LOWDIM_INSTANTIATE(require_structure);
LOWDIM_INSTANTIATE(require_valid);
LOWDIM_INSTANTIATE(require_symmetric);
LOWDIM_INSTANTIATE(require_distance_matrix);
#define INSTANTIATE(T) template Matrix<T> finite_coordinates<T>(const Matrix<double>&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
