#include "core/memory/system.hpp"
#include "distributed/methods/fits.hpp"
#include "distributed/passes.hpp"
#include "distributed/search.hpp"
#include "graph/edges.hpp"
#include "support/binder.hpp"

// The methods for rows in blocks, and the work on one block or pair of blocks.
namespace lowdim::python {

// Python's `Blocks` as those of C++. It is made with the GIL, and used without.
template <Real T>
class PythonBlocks final : public detail::BlocksOf<T> {
 public:
  explicit PythonBlocks(py::handle source)
      : detail::BlocksOf<T>(source.attr("starts").cast<std::vector<Index>>(),
                            source.attr("shape")[py::int_(1)].cast<Index>(),
                            source.attr("workers").cast<Index>()),
        source_(source) {}

  std::vector<detail::Bytes> run(std::string_view pass, const detail::Bytes& shared,
                                 const std::vector<detail::BlockTask>& tasks,
                                 bool merged) const override {
    const py::gil_scoped_acquire locked;
    py::list listed;
    for (const auto& [block, rows, columns, own] : tasks) {
      listed.append(py::make_tuple(block, view(rows, py::handle()), columns, py::bytes(own)));
    }
    return source_.attr("run_pass")(pass, py::bytes(shared), listed, merged)
        .template cast<std::vector<detail::Bytes>>();
  }

  Samples<T> take(std::span<const Index> rows) const override {
    const py::gil_scoped_acquire locked;
    return Argument<Samples<T>>::read(source_.attr("take")(view(rows, py::handle())));
  }

  Neighbors<T> nearest(const Neighborhood& neighborhood) const override {
    const py::gil_scoped_acquire locked;
    const py::dict metric = show_fields(detail::described(neighborhood.metric), {});
    const py::tuple found = source_.attr("neighbors")(
        neighborhood.n_neighbors, py::make_tuple(metric["metric"], metric["p"]));
    Neighbors<T> result;
    assign(result.indices, found[0]);
    assign(result.distances, found[1]);
    return result;
  }

 private:
  py::handle source_;
};

template <Real T>
struct Argument<detail::BlocksOf<T>> {
  static PythonBlocks<T> read(py::handle source) { return PythonBlocks<T>(source); }
};

struct SearchSettings {
  Metric metric;
  Index k;
  double largest;  // The largest magnitude of all the points.

  template <Real T>
  detail::BlockSearch<T> search(const Context& context) const {
    return {metric, k, largest, context};
  }
};

template <>
struct Argument<SearchSettings> {
  static SearchSettings read(py::handle given) {
    const auto [metric, k, largest] = given.cast<std::tuple<py::object, Index, double>>();
    return {Argument<Metric>::read(metric), k, largest};
  }
};

namespace {

template <Real T>
void bind_fits_in_blocks(Binder<T> bind) {
  using namespace detail;
  bind.for_blocks("pca", pca_in_blocks<T>);
  bind.for_blocks("nystroem", nystroem_in_blocks<T>);
  bind.for_blocks("kernel_pca", kernel_pca_in_blocks<T>);
  bind.for_blocks("classical_mds", classical_mds_in_blocks<T>);
  bind.for_blocks("kmeans", kmeans_in_blocks<T>);
  bind.for_blocks("gaussian_mixture", gaussian_mixture_in_blocks<T>);
  bind.for_blocks("isomap", isomap_in_blocks<T>);
  bind.for_blocks("spectral_embedding", spectral_embedding_in_blocks<T>);
  bind.for_blocks("locally_linear_embedding", lle_in_blocks<T>);
  bind.for_blocks("filter_selector",
                  [](const BlocksOf<T>& x, const Targets& y, const FilterOptions& options,
                     const Context& context) { return filter_in_blocks(x, y, options, context); });
}

template <Real T>
detail::Bytes run_pass(std::string_view name, const Samples<T>& x, Index first,
                       std::string_view shared, std::string_view own, const Context& context) {
  return detail::find_pass(name).run(detail::BlockJob<T>{x, first, shared, own, context});
}

detail::Bytes merge_replies(std::string_view name, std::string_view first, std::string_view second,
                            const Context& context) {
  const auto merge = detail::find_pass(name).merge;
  if (merge == nullptr) throw InvalidArgument("The replies of this pass do not merge.");
  return merge(first, second, context);
}

template <Real T>
Matrix<double> box_gaps(MatrixView<T> queries, MatrixView<T> x, const SearchSettings& settings,
                        const Context& context) {
  return settings.search<T>(context).gaps(queries, x);
}

template <Real T>
Matrix<double> lists_within(const Samples<T>& x, Index first, const SearchSettings& settings,
                            const Context& context) {
  return settings.search<T>(context).within(x, first);
}

template <Real T>
Matrix<double> lists_across(Matrix<double> lists, const Samples<T>& queries, const Samples<T>& x,
                            Index first, const SearchSettings& settings, const Context& context) {
  return settings.search<T>(context).across(std::move(lists), queries, x, first);
}

// The second argument only gives the number type.
template <Real T>
auto listed_neighbors(MatrixView<double> lists, py::handle, const SearchSettings& settings,
                      const Context& context) {
  return as_pair(settings.search<T>(context).neighbors(lists));
}

template <Real T>
Csr<T> graph_of_neighbors(Matrix<Index> indices, Matrix<T> distances,
                          const KnnGraphOptions& options, const Context& context) {
  const Neighbors<T> neighbors{std::move(indices), std::move(distances)};
  return detail::symmetrize<T>(detail::checked_edges(neighbors, context), options.symmetry,
                               context);
}

}  // namespace

void bind_distributed(py::module_& module) {
  module.def("available_bytes", &detail::available_bytes);
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind_fits_in_blocks(bind);
    bind("run_pass", run_pass<T>, 1);
    bind("merge_replies", merge_replies);
    bind("bounding_box", detail::bounding_box<T>);
    bind("box_gaps", box_gaps<T>);
    bind("lists_within", lists_within<T>);
    bind("lists_across", lists_across<T>, 1);
    bind("listed_neighbors", listed_neighbors<T>, 1);
    bind("graph_of_neighbors", graph_of_neighbors<T>, 1);
  });
}

}  // namespace lowdim::python
