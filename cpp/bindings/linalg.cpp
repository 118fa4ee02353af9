#include <dlfcn.h>

#include "linalg/blas/blas.hpp"
#include "linalg/blas/blas_threads.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "lowdim/linalg/configuration.hpp"
#include "lowdim/linalg/svds.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

// A matrix, or else a Python operator. That has `shape`, `epsilon`, `like` (an array of its number
// type) and the methods `apply` and `apply_transposed`.
template <Real T>
using Operand = std::variant<Samples<T>, LinearOperator>;

template <Real T>
struct Argument<Operand<T>> {
  static Operand<T> read(py::handle a) {
    if (!py::hasattr(a, "apply")) return Argument<Samples<T>>::read(a);
    const auto product = [a](const char* method) {
      return [a, method](MatrixView<double> x) {
        const py::gil_scoped_acquire locked;
        return Argument<Matrix<double>>::read(a.attr(method)(release(Matrix<double>(x.eigen()))));
      };
    };
    const auto [rows, cols] = a.attr("shape").cast<std::pair<Index, Index>>();
    return LinearOperator{rows, cols, product("apply"), product("apply_transposed"),
                          a.attr("epsilon").cast<double>()};
  }
};

namespace {

using namespace py::literals;

// Cython names a capsule by the signature of its function. From 1.18, SciPy can be built with
// int64_t in place of int.
bool takes_plain_integers(const py::dict& capsules) {
  const char* signature = capsules["dgemm"].cast<py::capsule>().name();
  return signature != nullptr && std::string_view(signature).find(", int *") != std::string::npos;
}

// `path` is that of the extension that holds the capsules, which links SciPy's BLAS.
void use_scipy_blas(const py::dict& capsules, const std::string& path) {
  if (!takes_plain_integers(capsules)) return;
  const auto fill = [&]<class Function>(Function*& entry, const char* name) {
    entry = reinterpret_cast<Function*>(capsules[name].cast<py::capsule>().get_pointer());
  };
  detail::BlasTable table{.provider = "SciPy"};
  fill(table.sgemm, "sgemm");
  fill(table.dgemm, "dgemm");
  fill(table.dsyevr, "dsyevr");
  fill(table.dgesdd, "dgesdd");
  fill(table.dtpqrt, "dtpqrt");
  detail::blas_table = table;
  if (void* library = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD)) {
    detail::limit_each_blas_call(library);
  }
}

template <Real T>
auto eigenpairs_of(const Operand<T>& a, const std::optional<Samples<T>>& b, Index k,
                   const EigshOptions& options, const Context& context) {
  const auto solve = [&](const auto& matrix) {
    return b ? eigsh<T>(matrix, *b, k, options, context) : eigsh<T>(matrix, k, options, context);
  };
  return as_pair(std::visit(solve, a));
}

template <Real T>
auto triplets_of(const Operand<T>& a, Index k, const SvdsOptions& options, const Context& context) {
  const auto solve = [&](const auto& matrix) { return svds<T>(matrix, k, options, context); };
  auto [u, s, vt] = std::visit(solve, a);
  return std::tuple(std::move(u), std::move(s), std::move(vt));
}

}  // namespace

void bind_linalg(py::module_& module) {
  module.def("use_scipy_blas", &use_scipy_blas, "capsules"_a, "path"_a);
  module.def("configuration", [] {
    const Configuration now = configuration();
    return py::dict("version"_a = now.version, "instruction_set"_a = now.instruction_set,
                    "supported_instruction_sets"_a = now.supported_instruction_sets,
                    "threads"_a = now.threads, "blas"_a = now.blas);
  });
  module.def("pairs_found_by_spectra", &detail::pairs_found_by_spectra);
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind("eigsh", eigenpairs_of<T>);
    bind("svds", triplets_of<T>);
  });
}

}  // namespace lowdim::python
