#include <dlfcn.h>

#include "linalg/blas/blas.hpp"
#include "linalg/blas/blas_threads.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "lowdim/linalg/configuration.hpp"
#include "lowdim/linalg/svds.hpp"
#include "model.hpp"

namespace lowdim::python {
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

// A Python operator is described by its `shape`, `epsilon`, `like` (an array of its number type)
// and the methods `apply` and `apply_transposed`.
bool is_operator(const py::object& a) { return py::hasattr(a, "apply"); }

LinearOperator as_operator(const py::object& a) {
  const auto product = [&a](const char* method) {
    return [&a, method](MatrixView<double> x) {
      const py::gil_scoped_acquire locked;
      Matrix<double> y;
      from_state(y, a.attr(method)(release(Matrix<double>(x.eigen()))));
      return y;
    };
  };
  const auto [rows, cols] = a.attr("shape").cast<std::pair<Index, Index>>();
  return {rows, cols, product("apply"), product("apply_transposed"),
          a.attr("epsilon").cast<double>()};
}

// Calls solve(T{}, a) with a as Samples<T> or as a LinearOperator.
template <class Solve>
py::object with_matrix(const py::object& a, Solve solve) {
  return by_type(is_operator(a) ? a.attr("like") : a, [&]<Real T>(T type) {
    return is_operator(a) ? solve(type, as_operator(a)) : solve(type, as_samples<T>(a));
  });
}

py::object call_eigsh(const py::object& a, const py::object& b, Index k, const std::string& which,
                      std::optional<double> sigma, const SolverTuple& solver, Call& call) {
  const EigshOptions options{from_word<Which>(which), sigma, as_solver(solver)};
  return with_matrix(a, [&]<Real T>(T, const auto& matrix) {
    const auto mass = b.is_none() ? std::nullopt : std::optional(as_samples<T>(b));
    Eigenpairs<T> pairs = call.run([&](const Context& context) {
      return mass ? eigsh<T>(matrix, *mass, k, options, context)
                  : eigsh<T>(matrix, k, options, context);
    });
    return py::make_tuple(release(std::move(pairs.values)), release(std::move(pairs.vectors)));
  });
}

py::object call_svds(const py::object& a, Index k, const std::string& which,
                     const SolverTuple& solver, Call& call) {
  const SvdsOptions options{from_word<Which>(which), as_solver(solver)};
  return with_matrix(a, [&]<Real T>(T, const auto& matrix) {
    auto [u, s, vt] =
        call.run([&](const Context& context) { return svds<T>(matrix, k, options, context); });
    return py::make_tuple(release(std::move(u)), release(std::move(s)), release(std::move(vt)));
  });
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
  module.def("eigsh", &call_eigsh, "a"_a, "b"_a, "k"_a, "which"_a, "sigma"_a, "solver"_a, "call"_a);
  module.def("pairs_found_by_spectra", &detail::pairs_found_by_spectra);
  module.def("svds", &call_svds, "a"_a, "k"_a, "which"_a, "solver"_a, "call"_a);
}

}  // namespace lowdim::python
