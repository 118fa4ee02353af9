#include "core/target_checks.hpp"
#include "lowdim/lowdim.hpp"
#include "support/binder.hpp"

namespace lowdim::python {

// What scores the subsets: a built-in model, or else a Python function of a list of them.
struct Scoring {
  CrossValidationOptions built_in = {};
  SubsetCallback callback = {};
};

template <>
struct Argument<Scoring> {
  static Scoring read(py::handle scorer) {
    if (py::isinstance<py::dict>(scorer)) return {Argument<CrossValidationOptions>::read(scorer)};
    return {.callback = [scorer](const std::vector<Subset>& subsets) {
      const py::gil_scoped_acquire locked;
      return scorer(subsets).cast<std::vector<double>>();
    }};
  }
};

namespace {

template <Real T, class Options, auto Search>
WrapperModel search_subsets(const Samples<T>& x, const Targets& y, const Scoring& scoring,
                            const Options& options, const Context& context) {
  detail::require_targets(y, x.rows(), context);
  return Search(scoring.callback ? callback_scorer(x, scoring.callback, context)
                                 : cross_validated_scorer(x, y, scoring.built_in, context),
                options, context);
}

}  // namespace

void bind_selection(py::module_& module) {
  for_both_types(module, []<Real T>(Binder<T> bind) {
    bind.fit("filter_selector", filter_selector<T>);
    bind.fit("mifs_selector", mifs_selector<T>);
    bind.fit("sequential_selector", search_subsets<T, SequentialOptions, sequential_selector>);
    bind("exhaustive_selector", search_subsets<T, ExhaustiveOptions, exhaustive_selector>);
    bind("genetic_selector", search_subsets<T, GeneticOptions, genetic_selector>);
    bind.fit("lasso_selector", lasso_selector<T>);
    bind("lasso_path", lasso_path<T>);
    bind.fit("greedy_selector", greedy_selector<T>);
    bind.fit("pca_selector", pca_selector<T>);
    bind.fit("select_by_hsic", select_by_hsic<T>);
    bind.fit("select_by_supervised_pca", select_by_supervised_pca<T>);
  });
}

}  // namespace lowdim::python
