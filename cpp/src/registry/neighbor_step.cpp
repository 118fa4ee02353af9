// Python's neighbour estimators, which hold an index in place of a model.

#include "core/description.hpp"
#include "core/memory/allocation.hpp"
#include "core/order.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"
#include "registry/step.hpp"
#include "storage/field_io.hpp"

namespace lowdim::detail {
namespace {

// A sparse row for each query, with a column for each fitted row. A distance of zero is stored.
template <Real Given, Real T>
Samples<Given> as_graph(const Neighbors<T>& found, Index n, bool has_distances) {
  const Index k = found.indices.cols();
  Csr<Given> graph{.rows = found.indices.rows(), .cols = n};
  for (Index i = 0; i < graph.rows; ++i) {
    for (const Index c : order_by_key(k, [&](Index at) { return found.indices(i, at); })) {
      graph.indices.push_back(found.indices(i, c));
      graph.values.push_back(has_distances ? static_cast<Given>(found.distances(i, c)) : 1);
    }
    graph.offsets.push_back((i + 1) * k);
  }
  return adopt<Given>(std::move(graph));
}

template <Real T>
Step neighbor_step_in(const SavedEstimator& saved, const Context& context) {
  NeighborIndex<T> index;
  const auto describe_index = [](void* object, Description& visit) {
    visit("_index", *static_cast<NeighborIndex<T>*>(object));
    return ModelSummary();
  };
  read_fields({&index, describe_index}, saved.entry.at("attributes"), saved.file, context);
  if (index.empty()) fail("is damaged: it has no index");
  const Index n = index.samples().rows(), d = index.samples().cols();
  if (saved.entry.at("class").text != "KNeighborsTransformer") return {.n_features = d};

  const bool has_distances = saved.parameter("mode").text == "distance";
  // A fitted row finds itself, so a graph of distances has one neighbour more.
  const Index k = std::min(n, saved.parameter("n_neighbors").as<Index>()) + (has_distances ? 1 : 0);
  const auto search = [=]<Real Given>(const Samples<Given>& x, const Context& call) {
    return as_graph<Given>(index.knn(in_type<T>(x), k, call), n, has_distances);
  };
  return {.n_features = d, .n_outputs = n, .map = row_map(search)};
}

}  // namespace

Step neighbor_step(const SavedEstimator& saved, const Context& context) {
  return saved.attribute("_dtype").at("dtype").text == "float32"
             ? neighbor_step_in<float>(saved, context)
             : neighbor_step_in<double>(saved, context);
}

}  // namespace lowdim::detail
