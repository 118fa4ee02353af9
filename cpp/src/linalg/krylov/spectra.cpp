// The only file that includes Spectra. Every problem reaches it as one type of operator in double,
// so its templates are compiled once.

#include "linalg/krylov/spectra.hpp"

#include <Spectra/SymEigsSolver.h>

#include <stdexcept>

namespace lowdim::detail {
namespace {

struct SpectraOperator {
  using Scalar = double;
  const LinearOperator::Product& apply;
  Index size;
  mutable bool in_product = false;

  Index rows() const { return size; }
  Index cols() const { return size; }
  void perform_op(const double* x, double* y) const {
    if (!Vector<double>::Map(x, size).allFinite()) throw std::runtime_error("breakdown");
    in_product = true;
    Matrix<double>::Map(y, 1, size) = apply({x, 1, size});
    in_product = false;
  }
};

}  // namespace

std::optional<Matrix<double>> run_spectra(const LinearOperator::Product& apply,
                                          const Matrix<double>& start, const SpectraRun& run) {
  SpectraOperator op{apply, start.cols()};
  const auto rule =
      run.by_magnitude ? Spectra::SortRule::LargestMagn : Spectra::SortRule::LargestAlge;
  Spectra::SymEigsSolver<SpectraOperator> solver(op, run.count, run.subspace);
  try {
    solver.init(start.data());
    solver.compute(rule, run.max_restarts, run.tolerance, rule);
  } catch (const std::runtime_error&) {
    if (op.in_product) throw;  // The operator's own error, or a cancellation.
    return Matrix<double>(0, op.size);
  }
  if (solver.info() != Spectra::CompInfo::Successful) return std::nullopt;
  Matrix<double> vectors = solver.eigenvectors().transpose();
  if (!vectors.allFinite()) vectors.resize(0, op.size);
  return vectors;
}

}  // namespace lowdim::detail
