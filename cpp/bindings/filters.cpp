#include "filters.hpp"

#include "lowdim/selection/mifs.hpp"

namespace lowdim::python {
namespace {

// These models are the same for rows of either type.
template <Real>
using FilterModelOf = FilterModel;
template <Real>
using MifsModelOf = MifsModel;

}  // namespace

void bind_filters(py::module_& module) {
  bind_model<FilterModelOf, double>(module, "FilterModel", [](auto& model, auto visit) {
    visit("selected", model.selected);
    visit("scores", model.scores);
    visit("pvalues", model.p_values);
  });
  bind_supervised<FilterOptions>(
      module, "filter_selector",
      [](const auto&... arguments) { return filter_selector(arguments...); }, kFilterOptionFields);

  bind_model<MifsModelOf, double>(module, "MifsModel", [](auto& model, auto visit) {
    visit("selected", model.selected);
    visit("scores", model.scores);
    visit("relevance", model.relevance);
  });
  bind_supervised<MifsOptions>(
      module, "mifs_selector", [](const auto&... arguments) { return mifs_selector(arguments...); },
      [](auto& options, auto visit) {
        visit("n_features_to_select", options.n_features_to_select);
        visit("beta", options.beta);
        visit("n_bins", options.n_bins);
      });
}

}  // namespace lowdim::python
