#include "block_options.hpp"
#include "blocks.hpp"
#include "core/system.hpp"
#include "distributed/methods/fits.hpp"
#include "distributed/passes.hpp"
#include "distributed/search.hpp"
#include "filters.hpp"
#include "graph/edges.hpp"

// The methods for rows in blocks, and the work on one block or pair of blocks.
namespace lowdim::python {
namespace {

using namespace py::literals;

void bind_fits_in_blocks(py::module_& module) {
  using namespace detail;
  bind_block_method<PcaOptions>(
      module, "pca", [](const auto&... all) { return pca_in_blocks(all...); }, kPcaOptions);
  bind_block_method<NystroemOptions>(
      module, "nystroem", [](const auto&... all) { return nystroem_in_blocks(all...); },
      kNystroemFields);
  bind_block_method<KernelPcaOptions>(
      module, "kernel_pca", [](const auto&... all) { return kernel_pca_in_blocks(all...); },
      kKernelPcaOptions);
  bind_block_method<ClassicalMdsOptions>(
      module, "classical_mds", [](const auto&... all) { return classical_mds_in_blocks(all...); },
      kLandmarkFields);
  bind_block_method<KMeansOptions>(
      module, "kmeans", [](const auto&... all) { return kmeans_in_blocks(all...); },
      kKMeansOptions);
  bind_block_method<GaussianMixtureOptions>(
      module, "gaussian_mixture",
      [](const auto&... all) { return gaussian_mixture_in_blocks(all...); }, kMixtureOptions);
  bind_block_method<IsomapOptions>(
      module, "isomap", [](const auto&... all) { return isomap_in_blocks(all...); },
      kIsomapOptions);
  bind_block_method<SpectralEmbeddingOptions>(
      module, "spectral_embedding",
      [](const auto&... all) { return spectral_embedding_in_blocks(all...); },
      kSpectralEmbeddingOptions);
  bind_block_method<LleOptions>(
      module, "locally_linear_embedding", [](const auto&... all) { return lle_in_blocks(all...); },
      kLleOptions);
}

py::object fit_filter_in_blocks(const BlockSource& x, const py::object& y, const py::dict& options,
                                Call& call) {
  const auto settings = read_options<FilterOptions>(options, kFilterOptionFields);
  const Targets targets = as_targets(y);
  return by_block_type(x, [&]<Real T>(T) {
    const PythonBlocks<T> blocks(x);
    return release(call.run([&](const Context& context) {
      return detail::filter_in_blocks(blocks, targets, settings, context);
    }));
  });
}

py::object run_block_pass(std::string_view name, const py::object& x, Index first,
                          std::string_view shared, std::string_view own, Call& call) {
  return by_type(x, [&]<Real T>(T) -> py::object {
    const Samples<T> rows = as_samples<T>(x);
    return py::bytes(call.run([&](const Context& context) {
      return detail::find_pass(name).run(detail::BlockJob<T>{rows, first, shared, own, context});
    }));
  });
}

py::bytes merge_block_replies(std::string_view name, std::string_view first,
                              std::string_view second, Call& call) {
  const auto merge = detail::find_pass(name).merge;
  if (merge == nullptr) throw py::value_error("The replies of this pass do not merge.");
  return call.run([&](const Context& context) { return merge(first, second, context); });
}

// The metric, k, and the largest magnitude of all the points.
using SearchTuple = std::tuple<MetricTuple, Index, double>;

template <Real T>
detail::BlockSearch<T> block_search(const SearchTuple& settings, const Context& context) {
  const auto& [metric, k, largest] = settings;
  return {as_metric(metric), k, largest, context};
}

py::object box_of_block(const py::object& x, const MetricTuple& metric, std::string_view name,
                        Call& call) {
  const Metric measure = as_metric(metric);
  return compute(x, call, [&](const auto& rows, const Context& context) {
    return detail::bounding_box(rows, measure, name, context);
  });
}

py::object gaps_of_boxes(const py::object& queries, const py::object& x, const SearchTuple& search,
                         Call& call) {
  return by_type(x, [&]<Real T>(T) {
    const Samples<T> from = as_samples<T>(queries), to = as_samples<T>(x);
    return release(call.run([&](const Context& context) {
      return block_search<T>(search, context).gaps(from.dense(), to.dense());
    }));
  });
}

py::object lists_within_block(const py::object& x, Index first, const SearchTuple& search,
                              Call& call) {
  return compute(x, call, [&]<Real T>(const Samples<T>& rows, const Context& context) {
    return block_search<T>(search, context).within(rows, first);
  });
}

py::object lists_across_blocks(const py::object& lists, const py::object& queries,
                               const py::object& x, Index first, const SearchTuple& search,
                               Call& call) {
  Matrix<double> known;
  from_state(known, lists);
  return by_type(x, [&]<Real T>(T) {
    const Samples<T> from = as_samples<T>(queries), to = as_samples<T>(x);
    return release(call.run([&](const Context& context) {
      return block_search<T>(search, context).across(std::move(known), from, to, first);
    }));
  });
}

py::object neighbors_in_lists(const py::object& lists, const py::object& like,
                              const SearchTuple& search, Call& call) {
  const Samples<double> known = as_samples<double>(lists);
  return by_type(like, [&]<Real T>(T) -> py::object {
    auto [indices, distances] = call.run([&](const Context& context) {
      return block_search<T>(search, context).neighbors(known.dense());
    });
    return py::make_tuple(release(std::move(indices)), release(std::move(distances)));
  });
}

py::object link_neighbors(const py::object& indices, const py::object& distances,
                          const std::string& symmetry, Call& call) {
  const auto kept = from_word<Symmetry>(symmetry);
  return by_type(distances, [&]<Real T>(T) {
    Neighbors<T> neighbors;
    from_state(neighbors.indices, indices);
    from_state(neighbors.distances, distances);
    return release(call.run([&](const Context& context) {
      return detail::symmetrize<T>(detail::checked_edges(neighbors, context), kept, context);
    }));
  });
}

}  // namespace

void bind_distributed(py::module_& module) {
  bind_fits_in_blocks(module);
  module.def("filter_selector", &fit_filter_in_blocks, "x"_a, "y"_a, "options"_a, "call"_a,
             py::prepend());
  module.def("available_bytes", &detail::available_bytes);
  module.def("run_pass", &run_block_pass, "name"_a, "x"_a, "first"_a, "shared"_a, "own"_a,
             "call"_a);
  module.def("merge_replies", &merge_block_replies, "name"_a, "first"_a, "second"_a, "call"_a);
  module.def("bounding_box", &box_of_block, "x"_a, "metric"_a, "name"_a, "call"_a);
  module.def("box_gaps", &gaps_of_boxes, "queries"_a, "x"_a, "search"_a, "call"_a);
  module.def("lists_within", &lists_within_block, "x"_a, "first"_a, "search"_a, "call"_a);
  module.def("lists_across", &lists_across_blocks, "lists"_a, "queries"_a, "x"_a, "first"_a,
             "search"_a, "call"_a);
  module.def("listed_neighbors", &neighbors_in_lists, "lists"_a, "like"_a, "search"_a, "call"_a);
  module.def("graph_of_neighbors", &link_neighbors, "indices"_a, "distances"_a, "symmetry"_a,
             "call"_a);
}

}  // namespace lowdim::python
