#pragma once

#include "lowdim/decomposition/pca.hpp"
#include "statistics/table.hpp"

namespace lowdim::detail {

struct AxesOptions {
  PcaSolver solver = PcaSolver::automatic;
  double tolerance = 0;
  Index max_iterations = 1000;
  std::uint64_t seed = 0;
  bool rough = false;  // Small values may be inaccurate, as a start can afford.
  // Given the k squares, how many to keep.
  std::function<Index(const Vector<double>&)> keep = {};
  EigenMethod eigen_solver = EigenMethod::automatic;
};

struct Axes {
  Vector<double> squares;  // The squared singular values, descending; zero where not resolved.
  Matrix<double> vectors;
  Matrix<double> scores = {};  // The products of the table with them, if the solver has those.
  PcaSolver solver = PcaSolver::automatic;
  Index iterations = 1;
};

// The k leading right singular vectors of a table, with conventional signs.
Axes principal_axes(const Table& table, Index k, const AxesOptions& options,
                    const Context& context);

PcaSolver cheapest_solver(const Table& table, Index k, EigenMethod eigen_solver);

// PCA of a centred table, wherever its rows lie.
PrincipalComponents fit_components(Table table, const PcaOptions& options, const Context& context);

// The lower triangular L with L L' = A' A for the rows A if `tall`, and otherwise A A'.
Matrix<double> triangular_root(const BlockReader& rows, bool tall, const Context& context);

// Makes `root` that of the rows of both.
void merge_roots(Matrix<double>& root, const Matrix<double>& other, const Context& context);

// How many leading axes hold more than the rounding of rows with these moments. `units` is what
// each column was divided by, if anything.
Index significant_axes(const Axes& axes, const Moments& moments, Index n, bool single,
                       const Vector<double>& units = {});

// The products in float are as good as the result can show, unless some axes hold very little.
Precision precision_for(const Vector<double>& variances);
// For how many of the leading axes that holds.
Index resolved_in_float(const Vector<double>& variances);

// Says which columns of the result are zero, if `rank` is below k.
void warn_of_low_rank(Index rank, Index k, const Context& context);

// What to divide each column by for unit variance; 1 for a constant one.
Vector<double> standard_deviations(const Moments& moments, Index n);

}  // namespace lowdim::detail
