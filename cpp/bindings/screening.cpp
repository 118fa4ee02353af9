#include "lowdim/screening/duplicates.hpp"
#include "lowdim/screening/outliers.hpp"
#include "mixture.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<OutlierMethod> =
    std::to_array<std::string_view>({"boxplot", "sigma", "cluster", "mixture"});

namespace {

template <Real T>
void bind_outlier_model(py::module_& module) {
  auto bound = bind_model<OutlierModel, T>(module, "OutlierModel", [](auto& model, auto visit) {
    visit("method", model.method);
    visit("threshold", model.threshold);
    visit("lower", model.lower);
    visit("upper", model.upper);
    visit("units", model.units);
    visit("centers", model.centers);
    visit_mixture(model.mixture, visit);
  });
  bind_map<T>(bound, "scores", [](const auto& model, const Samples<T>& x, const Context& context) {
    return outlier_scores(model, x.dense(), context);
  });
  bind_map<T>(bound, "cell_scores",
              [](const auto& model, const Samples<T>& x, const Context& context) {
                return cell_scores(model, x.dense(), context);
              });
}

}  // namespace

void bind_screening(py::module_& module) {
  bind_outlier_model<float>(module);
  bind_outlier_model<double>(module);
  bind_method<OutlierOptions>(
      module, "outlier_detector",
      [](const auto& rows, const auto&... arguments) {
        return outlier_detector(rows.dense(), arguments...);
      },
      [](auto& options, auto visit) {
        visit("method", options.method);
        visit("threshold", options.threshold);
        visit("robust", options.robust);
        visit("n_clusters", options.n_clusters);
        visit("alpha", options.alpha);
        visit("seed", options.seed);
      });
  bind_choice<DuplicateOptions>(
      module, "find_duplicates",
      [](const auto&... arguments) { return find_duplicates(arguments...); },
      [](auto& options, auto visit) {
        visit("tol", options.tolerance);
        visit_metric(options.metric, visit);
      },
      [](auto& result, auto visit) {
        visit("kept", result.kept);
        visit("keepers", result.keepers);
        visit("counts", result.counts);
      });
}

}  // namespace lowdim::python
