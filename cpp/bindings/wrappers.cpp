#include "lowdim/selection/wrappers.hpp"

#include "core/target_checks.hpp"
#include "folds.hpp"
#include "targets.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<SubsetModel> =
    std::to_array<std::string_view>({"knn", "lda", "least_squares"});
template <>
inline constexpr auto kWords<SubsetScoring> = std::to_array<std::string_view>(
    {"auto", "accuracy", "balanced_accuracy", "r2", "neg_mean_squared_error"});
template <>
inline constexpr auto kWords<SearchDirection> =
    std::to_array<std::string_view>({"forward", "backward"});
template <>
inline constexpr auto kWords<Breeding> =
    std::to_array<std::string_view>({"crossover", "probabilities"});

namespace {

template <Real>
using WrapperModelOf = WrapperModel;

CrossValidationOptions as_cross_validation(const py::dict& state) {
  return read_options<CrossValidationOptions>(state, [](auto& options, auto visit) {
    visit("model", options.model);
    visit("scoring", options.scoring);
    visit("n_folds", options.n_folds);
    visit("folds", options.folds);
    visit("n_neighbors", options.n_neighbors);
    visit("alpha", options.alpha);
    visit("standardize", options.standardize);
  });
}

// Binds name(x, y, scorer, options, call), where the scorer is the options of a built-in model or a
// function of a list of subsets.
template <class Options, class Fields>
void define_search(py::module_& module, const char* name,
                   WrapperModel (*search)(const SubsetScorer&, const Options&, const Context&),
                   Fields fields) {
  const auto run = [=](const py::object& x, const py::object& y, const py::object& scorer,
                       const py::dict& options, Call& call) {
    const auto settings = read_options<Options>(options, [&](auto& all, auto visit) {
      visit("n_features_to_select", all.size.n_features_to_select);
      visit("best_size", all.size.best);
      fields(all, visit);
    });
    const Targets targets = as_targets(y);
    const bool built_in = py::isinstance<py::dict>(scorer);
    const auto validation = as_cross_validation(built_in ? scorer.cast<py::dict>() : py::dict());
    const auto callback = [&scorer](const std::vector<Subset>& subsets) {
      const py::gil_scoped_acquire locked;
      return scorer(subsets).cast<std::vector<double>>();
    };
    return compute(x, call, [&](const auto& rows, const Context& context) {
      detail::require_targets(targets, rows.rows(), context);
      return search(built_in ? cross_validated_scorer(rows, targets, validation, context)
                             : callback_scorer(rows, callback, context),
                    settings, context);
    });
  };
  module.def(name, run, py::arg("x"), py::arg("y"), py::arg("scorer"), py::arg("options"),
             py::arg("call"));
}

}  // namespace

void bind_wrappers(py::module_& module) {
  bind_model<WrapperModelOf, double>(module, "WrapperModel", [](auto& model, auto visit) {
    visit("selected", model.selected);
    visit("scores", model.scores);
    visit("best_score", model.best_score);
    visit("path", model.path);
    visit("n_subsets", model.n_subsets);
  });
  define_search(module, "sequential_selector", sequential_selector,
                [](auto& options, auto visit) { visit("direction", options.direction); });
  define_search(module, "exhaustive_selector", exhaustive_selector,
                [](auto& options, auto visit) { visit("max_subsets", options.max_subsets); });
  define_search(module, "genetic_selector", genetic_selector, [](auto& options, auto visit) {
    visit("method", options.method);
    visit("population_size", options.population_size);
    visit("n_generations", options.n_generations);
    visit("size_penalty", options.size_penalty);
    visit("seed", options.seed);
  });
}

}  // namespace lowdim::python
