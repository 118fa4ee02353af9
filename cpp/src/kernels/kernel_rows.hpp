#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "lowdim/core/parallel.hpp"
#include "lowdim/kernels/kernel_matrix.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {

// Checks the parameters, and sets gamma.
Kernel resolve_kernel(Kernel kernel, Index columns);

// Checks x, and a precomputed x for symmetry. Returns the largest magnitude.
template <Real T>
double require_kernel_input(const Samples<T>& x, const Kernel& kernel, const Context& context);

// The given rows of a checked x, or all of them.
template <Real T>
KernelReferences<T> kernel_references(const Samples<T>& x, const Kernel& kernel,
                                      std::vector<Index> landmarks);

// Where the linear kernel has its origin. Moving it changes nothing that is centred afterwards, and
// saves the digits that an offset would take.
enum class Origin { zero, mean };

// The one evaluation of kernels: from any rows to the references, to which it refers.
template <Real T>
class KernelRows {
 public:
  KernelRows(const KernelReferences<T>& references, Origin origin, const Context& context);

  Index size() const { return size_; }

  // One of the threads does `beside` first.
  Matrix<T> matrix(const Samples<T>& x, const std::function<void()>& beside = {}) const;
  // The same times factor', without ever holding it whole.
  Matrix<T> times(const Samples<T>& x, const Matrix<T>& factor) const;
  // The same bits from the values themselves, for a square factor.
  void multiply_in_place(Matrix<T>& values, const Matrix<T>& factor) const;
  // Calls use(first row, their values) from several threads.
  void for_each_block(const Samples<T>& x,
                      const std::function<void(Index, MatrixView<T>)>& use) const;

  // The rest is among the references, and so not for a precomputed kernel.
  // Only the lower triangle is written.
  Matrix<T> lower_triangle(std::string_view remedy) const;
  Matrix<T> symmetric(std::string_view remedy) const;
  void row(Index i, T* values) const;
  // On the calling thread, which for a function must be the user's.
  void tile(Chunk rows, Chunk cols, T* values, Index stride) const;
  double diagonal(Index i) const;

 private:
  struct Queries {
    Samples<T> rows;
    Points<T> points;
  };
  // Rows moved and scaled so that the kernel is a function of their inner products.
  struct Scaled {
    Matrix<T> rows;  // Empty if they are sparse.
    std::vector<double> gains;
    std::vector<T> halves;  // Half their squared lengths.
  };

  bool by_products() const;
  Queries prepare(const Samples<T>& x) const;
  void scale(const Samples<T>& x, Chunk rows, Index first, Scaled& scaled) const;
  Scaled scaled_rows(const Samples<T>& x, Chunk rows) const;
  void fill(const Queries& queries, Chunk rows, Chunk cols, T* out, Index stride) const;
  void sparse_products(const Samples<T>& x, Index i, double gain, Chunk cols, T* out) const;
  T from_distance(const Queries& queries, Index i, Index j) const;
  void from_products(T* values, Index count) const;
  T from_function(const Queries& queries, Index i, Index j) const;
  Loop loop_over(Index rows) const;
  // As `parallel_for`, but on the calling thread alone for a function.
  void run(const Loop& loop, const std::function<void(Chunk)>& body) const;

  const KernelReferences<T>& references_;
  const Kernel& kernel_;
  const Context& context_;
  Index size_;
  double gamma_;
  std::unique_ptr<const Space<T>> space_;  // Null for a precomputed kernel.
  Vector<T> centre_;
  Scaled scaled_;
  Csr<T> by_column_;
};

}  // namespace lowdim::detail
