#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/error.hpp"
#include "lowdim/core/samples.hpp"

// Arrays cross the boundary without copies. A dense matrix is a C-ordered array; a sparse one is
// the tuple (data, indices, indptr, shape) with 64-bit indices. Python has converted both already.
namespace lowdim::python {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style>;

// A reference that C++ may drop on any thread.
std::shared_ptr<const void> keep_alive(py::object object);

template <class T>
Array<T> exact_array(const py::handle& object, Index dimensions) {
  if (!py::isinstance<Array<T>>(object) || object.cast<py::array>().ndim() != dimensions) {
    throw py::type_error("Expected a C-ordered array of another type or shape.");
  }
  return py::reinterpret_borrow<Array<T>>(object);
}

template <class T>
std::span<const T> as_span(const py::handle& object) {
  const Array<T> array = exact_array<T>(object, 1);
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <Real T>
Samples<T> as_samples(const py::object& object) {
  if (!py::isinstance<py::tuple>(object)) {
    const Array<T> array = exact_array<T>(object, 2);
    return Samples<T>(MatrixView<T>(array.data(), array.shape(0), array.shape(1)))
        .owned_by(keep_alive(object));
  }
  const auto parts = object.cast<py::tuple>();
  const auto [rows, cols] = parts[3].cast<std::pair<Index, Index>>();
  const CsrView<T> view{rows, cols, as_span<Index>(parts[2]), as_span<Index>(parts[1]),
                        as_span<T>(parts[0])};
  return Samples<T>(view).owned_by(keep_alive(object));
}

// Calls action(T{}) for the number type of a dense or sparse matrix.
template <class Action>
py::object by_type(const py::object& matrix, Action action) {
  const py::object values = py::isinstance<py::tuple>(matrix) ? matrix[py::int_(0)] : matrix;
  if (py::isinstance<Array<float>>(values)) return action(float{});
  return action(double{});
}

// Views of memory that `owner` keeps alive.
template <class T>
py::array view(const Matrix<T>& x, py::handle owner) {
  return Array<T>({x.rows(), x.cols()}, x.data(), owner);
}
template <class T>
py::array view(const Vector<T>& x, py::handle owner) {
  return Array<T>(x.size(), x.data(), owner);
}
template <class T>
py::array view(std::span<const T> x, py::handle owner) {
  return Array<T>(std::ssize(x), x.data(), owner);
}
template <class T>
py::array view(const std::vector<T>& x, py::handle owner) {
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

// Hands a result over to Python: arrays to NumPy, and a model as its bound class.
template <class Result>
py::object release(Result result) {
  if constexpr (requires { view(result, py::handle()); }) {
    auto held = std::make_unique<Result>(std::move(result));
    const py::capsule owner(held.get(), [](void* data) { delete static_cast<Result*>(data); });
    return view(*held.release(), owner);
  } else {
    return py::cast(std::move(result));
  }
}

// The settings of one call, and the warnings that it has gathered for Python to issue.
struct Call {
  int threads = 0;
  py::object progress;
  bool handles_signals = false;  // Only the main thread can.
  std::vector<Warning> warnings = {};

  Context context();

  // Runs work(context) without the GIL.
  template <class Work>
  auto run(Work work) {
    const Context settings = context();
    const py::gil_scoped_release unlocked;
    return work(settings);
  }
};

// The usual call: work(samples, context), in the number type of x and without the GIL.
template <class Work>
py::object compute(const py::object& x, Call& call, Work work) {
  return by_type(x, [&]<Real T>(T) {
    const Samples<T> samples = as_samples<T>(x);
    return release(call.run([&](const Context& context) { return work(samples, context); }));
  });
}

template <Real T>
std::string typed_name(const char* name) {
  return std::string(name) + (std::same_as<T, float> ? "32" : "64");
}

}  // namespace lowdim::python
