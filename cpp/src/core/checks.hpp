#pragma once

#include <span>
#include <string_view>

#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"

// Each check throws InvalidArgument, naming the argument and the first entry at fault.
namespace lowdim::detail {

// `reason` says where the upper limit comes from.
void require_in_range(std::string_view name, Index value, Index lowest, Index highest,
                      std::string_view reason = {});
void require_indices(std::string_view name, std::span<const Index> indices, Index limit);
// `unit` is what each column stands for.
void require_columns(std::string_view name, Index cols, Index fitted, std::string_view unit);
void require_square(std::string_view name, Index rows, Index cols);
// These two also refuse infinity.
void require_not_negative(std::string_view name, double value);
void require_positive(std::string_view name, double value);
// The ends are allowed.
void require_between(std::string_view name, double value, double lowest, double highest);
void require_below_one(std::string_view name, double value, double lowest = 0);
// Checks n_samples, and that n_components is at most n - spare.
void require_components(Index n_components, Index n, Index spare);
// Checks that n_components is at least 1 and at most either side of the data.
void require_rank(Index n_components, Index rows, Index cols);
// Checks tol and max_iter.
void require_stopping_rule(double tolerance, Index max_iterations);
// Takes whether the arrays of a model agree with each other.
void require_fitted(bool consistent);
// Refuses a length whose square, summed over many points, double cannot hold.
void require_squarable(double length);

// Rounds coordinates to T, and refuses those that overflow.
template <Real T>
Matrix<T> finite_coordinates(const Matrix<double>& coordinates);

template <Real T>
void require_structure(std::string_view name, const CsrView<T>& x, bool ascending);

enum class Entries {
  finite,
  distances,    // Finite and not negative.
  with_gaps,    // The same, or NaN.
  observed,     // Finite or NaN, of either sign.
  amounts,      // Finite and not negative, to be factorised.
  weights,      // Finite and not negative, such as affinities.
  edge_lengths  // Not negative; sparse rows may be in any order, and may repeat a column.
};

template <Real T>
void require_entry(std::string_view name, Index i, Index j, T value, Entries entries);

// Checks that x is not empty, its sparse structure, and its entries. Returns the largest magnitude.
template <Real T>
double require_valid(std::string_view name, const Samples<T>& x, Entries entries,
                     const Context& context);

// Checks x(i, j) against x(j, i), allowing for rounding relative to the magnitude `largest`.
template <Real T>
void require_symmetric(std::string_view name, const Samples<T>& x, double largest,
                       const Context& context);

// Checks that valid distances among n points are square and symmetric with a zero diagonal.
template <Real T>
void require_distance_matrix(std::string_view name, MatrixView<T> x, const Context& context,
                             Entries entries = Entries::distances);

}  // namespace lowdim::detail
