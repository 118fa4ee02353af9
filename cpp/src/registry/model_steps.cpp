// The registry: the one place that knows every type of model, so that storage need know none.

#include "core/description.hpp"
#include "lowdim/lowdim.hpp"
#include "registry/step.hpp"
#include "storage/field_io.hpp"

namespace lowdim::detail {
namespace {

template <class Model>
RowMap sparse_map_of(const Model&) {
  return {};
}

template <Real T>
RowMap sparse_map_of(const NormalizationModel<T>& model) {
  return row_map([model]<Real Given>(const Samples<Given>& x, const Context& context) {
    return in_type<Given>(normalize(model, borrow(in_type<T>(x)), context));
  });
}

// Here and for `threshold_`, Python reads the attribute, which a user may have changed.
Step selection_step(const Selection& model, const SavedEstimator& saved) {
  const Json& changed = saved.attribute("selected_");
  return column_step(model.scores.size(),
                     changed.is_null()
                         ? std::vector<double>(model.selected.begin(), model.selected.end())
                         : saved_numbers(changed, saved.file));
}

bool is_read_into(Described model, const SavedEstimator& saved, const Context& context) {
  const Json& entry = saved.entry.at("model");
  if (entry.at("type").text != type_name(summary_of(model))) return false;
  read_model(model, entry.at("fields"), saved.file, context);
  return true;
}

// Fills `step` if the file holds a model of this type.
template <class Model>
[[gnu::cold]] bool open_as(const SavedEstimator& saved, const Context& context, Step& step) {
  Model model;
  if (!is_read_into(described(model), saved, context)) return false;
  if constexpr (std::derived_from<Model, Selection>) {
    step = selection_step(model, saved);
  } else {
    if constexpr (ModelOfKind<Model, OutlierModel>) {
      const Json& changed = saved.attribute("threshold_");
      if (!changed.is_null()) model.threshold = saved_number(changed);
    }
    step.map = sparse_map_of(model);
    const PreparedModel& prepared = step.model.emplace(prepare(std::move(model), context));
    step.n_features = prepared.n_features();
    step.n_outputs = prepared.n_outputs();
  }
  return true;
}

}  // namespace

Step model_step(const SavedEstimator& saved, const Context& context) {
#define LISTED(Model) open_as<Model>,
#define LISTED_FOR_REALS(Model) open_as<Model<float>>, open_as<Model<double>>,
  constexpr bool (*kOpeners[])(const SavedEstimator&, const Context&, Step&) = {
#include "registry/models.inc"
  };
  Step step;
  for (const auto open : kOpeners) {
    if (open(saved, context, step)) return step;
  }
  fail("holds a ", saved.entry.at("model").at("type").text,
       ", which this lowdim does not know. It may be from a newer one");
}

}  // namespace lowdim::detail
