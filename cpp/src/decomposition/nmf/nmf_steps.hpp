#pragma once

#include "lowdim/decomposition/nmf.hpp"
#include "statistics/table.hpp"

// The parts of non-negative factorisation.
namespace lowdim::detail {

// Both have one component in each row.
struct NmfFactors {
  Matrix<double> w;  // k x n.
  Matrix<double> h;  // k x d.
};

struct Penalty {
  double l1 = 0;
  double l2 = 0;
};

struct NmfProblem {
  const NmfOptions& options;
  const Context& context;
  double squares;  // The sum over the squared entries of x.
  double mean;
  Penalty on_w;
  Penalty on_h;
};

struct NmfRun {
  Matrix<double> h;
  Index iterations = 0;
  bool converged = false;
};

template <Real T>
NmfFactors start_factors(const Samples<T>& x, const Table& table, Index k,
                         const NmfOptions& options, const Context& context);

// Any solver, for the Frobenius loss.
template <Real T>
NmfRun minimize_squares(const Samples<T>& x, const NmfFactors& start, const NmfProblem& problem);

// Multiplicative updates for any other. `sparse` is null for dense rows.
NmfRun minimize_divergence(const BlockReader& x, const CsrView<double>* sparse,
                           const NmfFactors& start, const NmfProblem& problem);

// The stopping rule of multiplicative updates, which is asked every ten steps.
class StoppingRule {
 public:
  StoppingRule(double loss, double tolerance);
  bool has_stalled(double loss);

 private:
  double tolerance_;
  double first_;
  double last_;
};

// A poor start makes any rule that is relative to it stop early, so the loss must also have
// settled.
bool has_settled(double before, double after, double size, double tolerance);

// The divergence of y from x, for y > 0.
double divergence(double x, double y, double beta);

// Sets the best non-negative rows of w for h, and returns the loss of x ~ w h without the penalty.
template <Real T>
double solve_rows(const Samples<T>& x, const Matrix<double>& h, double beta, const Penalty& penalty,
                  Matrix<T>& w, const Context& context);

}  // namespace lowdim::detail
