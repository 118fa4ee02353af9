// Arrays cross the boundary without copies. A dense matrix is a C-ordered array; a sparse one is
// the tuple (data, indices, indptr, shape) with 64-bit indices. Python has converted both already.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <vector>

#include "lowdim/core/samples.hpp"

namespace lowdim::python {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style>;

// A reference that C++ may drop on any thread.
std::shared_ptr<const void> keep_alive(py::handle object);

// A vector counts as one column.
template <class T>
MatrixView<T> as_matrix(py::handle object, Index dimensions = 2) {
  if (!py::isinstance<Array<T>>(object) || object.cast<py::array>().ndim() != dimensions) {
    throw py::type_error("Expected a C-ordered array of another type or shape.");
  }
  const auto array = py::reinterpret_borrow<Array<T>>(object);
  return {array.data(), array.shape(0), dimensions == 1 ? 1 : array.shape(1)};
}

template <class T>
std::span<const T> as_span(py::handle object) {
  const MatrixView<T> column = as_matrix<T>(object, 1);
  return {column.data(), static_cast<std::size_t>(column.rows())};
}

// Each `assign` sets a C++ value from a Python one. Views refer to the object, and the rest copy.
template <class T>
void assign(MatrixView<T>& value, py::handle object) {
  value = as_matrix<T>(object);
}
template <class T>
void assign(std::span<const T>& value, py::handle object) {
  value = as_span<T>(object);
}
template <class T, int Cols, int Order>
void assign(Eigen::Matrix<T, Eigen::Dynamic, Cols, Order>& value, py::handle object) {
  const MatrixView<T> given = as_matrix<T>(object, Cols == 1 ? 1 : 2);
  value.resize(given.rows(), given.cols());
  std::copy_n(given.data(), value.size(), value.data());
}
template <class T>
  requires std::is_arithmetic_v<T>
void assign(std::vector<T>& value, py::handle object) {
  const std::span<const T> entries = as_span<T>(object);
  value.assign(entries.begin(), entries.end());
}
template <Real T>
void assign(CsrView<T>& value, py::handle object) {
  const auto parts = object.cast<py::tuple>();
  const auto [rows, cols] = parts[3].cast<std::pair<Index, Index>>();
  value = {rows, cols, as_span<Index>(parts[2]), as_span<Index>(parts[1]), as_span<T>(parts[0])};
}
template <Real T>
void assign(Samples<T>& value, py::handle object) {
  if (py::isinstance<py::tuple>(object)) {
    CsrView<T> sparse;
    assign(sparse, object);
    value = sparse;
  } else {
    value = as_matrix<T>(object);
  }
  value = value.owned_by(keep_alive(object));
}

// Views of memory that `owner` keeps alive. Without an owner they are copies.
template <class T>
py::object view(const Matrix<T>& x, py::handle owner) {
  return Array<T>({x.rows(), x.cols()}, x.data(), owner);
}
template <class T>
py::object view(std::span<const T> x, py::handle owner) {
  return Array<T>(std::ssize(x), x.data(), owner);
}
template <class T>
py::object view(const Vector<T>& x, py::handle owner) {
  return view(std::span<const T>(x.data(), x.size()), owner);
}
template <class T>
  requires std::is_arithmetic_v<T>
py::object view(const std::vector<T>& x, py::handle owner) {
  return view(std::span<const T>(x), owner);
}
template <Real T>
py::object view(const Samples<T>& x, py::handle owner) {
  if (!x.is_sparse()) return Array<T>({x.rows(), x.cols()}, x.dense().data(), owner);
  const CsrView<T>& rows = x.sparse();
  return py::make_tuple(view(rows.values, owner), view(rows.indices, owner),
                        view(rows.offsets, owner), py::make_tuple(rows.rows, rows.cols));
}
template <Real T>
py::object view(const Csr<T>& x, py::handle owner) {
  return view(Samples<T>(x), owner);
}

}  // namespace lowdim::python
