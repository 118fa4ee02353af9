#pragma once

#include <memory>
#include <utility>

#include "lowdim/core/csr.hpp"
#include "lowdim/core/matrix.hpp"

namespace lowdim {

/// A view of dense or sparse rows, for the functions that take either. A `Matrix`, `MatrixView`,
/// `Csr` or `CsrView` converts to it. The columns of each sparse row must ascend.
template <Real T>
class Samples {
 public:
  Samples() = default;
  Samples(MatrixView<T> dense) : dense_(dense) {}
  template <class Derived>
    requires std::convertible_to<const Derived&, MatrixView<T>>
  Samples(const Eigen::PlainObjectBase<Derived>& dense) : dense_(dense) {}
  Samples(CsrView<T> sparse) : sparse_(sparse), is_sparse_(true) {}
  Samples(const Csr<T>& sparse) : sparse_(sparse), is_sparse_(true) {}

  /// The same rows, kept alive by `owner`. An index or model copies the rows that it needs later,
  /// unless they have an owner: then it shares them, and they must not change while it is in use.
  Samples owned_by(std::shared_ptr<const void> owner) const {
    Samples shared = *this;
    shared.owner_ = std::move(owner);
    return shared;
  }

  bool has_owner() const { return owner_ != nullptr; }
  bool is_sparse() const { return is_sparse_; }
  Index rows() const { return is_sparse_ ? sparse_.rows : dense_.rows(); }
  Index cols() const { return is_sparse_ ? sparse_.cols : dense_.cols(); }
  const MatrixView<T>& dense() const { return dense_; }
  const CsrView<T>& sparse() const { return sparse_; }

 private:
  MatrixView<T> dense_;
  CsrView<T> sparse_;
  bool is_sparse_ = false;
  std::shared_ptr<const void> owner_;
};

}  // namespace lowdim
