// Repeats what `lowdim apply` and Python's pipelines do between a file's numbers and the result.

#include "lowdim/registry/chain.hpp"

#include <map>

#include "core/checks.hpp"
#include "core/memory/allocation.hpp"
#include "core/serving/row_access.hpp"
#include "registry/step.hpp"

namespace lowdim {
namespace detail {

struct ChainState {
  static const ChainState& of(const Chain& chain) {
    if (chain.state_->steps.empty()) fail("This Chain is empty. Take one from load_chain.");
    return *chain.state_;
  }

  std::vector<Step> steps;
  std::vector<std::string> kinds, feature_names, class_names;
  std::map<Index, std::vector<std::string>> level_names;
  std::string kind;
  bool fills_gaps = false;
};

namespace {

// A step of a pipeline may be another pipeline, or do nothing.
void gather_estimators(const Json& content, std::vector<const Json*>& found) {
  if (content.has("pipeline")) {
    for (const Json& named : content.at("pipeline").items) gather_estimators(named.item(1), found);
  } else if (content.has("estimator")) {
    found.push_back(&content.at("estimator"));
  } else if (!content.is_null() && content.text != "passthrough") {
    fail("holds no model that places or labels new rows");
  }
}

void add_step(ChainState& chain, const SavedEstimator& saved, const Context& context) {
  Step step = saved.entry.has("model")              ? model_step(saved, context)
              : saved.attribute("_index").is_null() ? scaler_step(saved)
                                                    : neighbor_step(saved, context);
  const std::string& name = saved.entry.at("class").text;
  chain.kind = name.substr(name.rfind('.') + 1);
  if (!chain.steps.empty() && chain.steps.back().n_outputs != step.n_features) {
    fail("has steps that do not fit together: ", chain.kinds.back(), " gives ",
         chain.steps.back().n_outputs, " columns, but ", chain.kind, " takes ", step.n_features);
  }
  chain.kinds.push_back(chain.kind);
  chain.steps.push_back(std::move(step));
}

// What the command line does besides the steps.
void follow_notes(ChainState& chain, const Json& notes, ContainerReader& file) {
  const Index d = chain.steps.front().n_features;
  // It gives the chosen columns as they were, even if they were scaled to choose them.
  if (notes.has("positions") && chain.steps.back().selects && chain.steps.back().n_features == d) {
    chain.steps.erase(chain.steps.begin(), chain.steps.end() - 1);
  }
  if (const Json& means = member_or_null(notes, "means"); !means.is_null()) {
    chain.steps.insert(chain.steps.begin(), gap_step(saved_numbers(means, file)));
    chain.fills_gaps = true;
    if (chain.steps.front().n_features != d) fail("is damaged: means must have ", d, " entries");
  }
}

ChainState read_chain(ContainerReader& file, const Context& context) {
  std::vector<const Json*> entries;
  gather_estimators(file.header().at("content"), entries);
  if (entries.empty()) fail("holds no step");
  ChainState chain;
  for (const Json* entry : entries) add_step(chain, {*entry, file}, context);

  const Json& notes = member_or_null(file.header(), "notes");
  const SavedEstimator first{*entries.front(), file}, last{*entries.back(), file};
  chain.feature_names = saved_names(
      notes.has("columns") ? notes.at("columns") : first.attribute("feature_names_in_"), file);
  const Index d = chain.steps.front().n_features;
  if (!chain.feature_names.empty() && std::ssize(chain.feature_names) != d) {
    fail("is damaged: it has ", chain.feature_names.size(), " names for ", d, " features");
  }
  for (const Json& column : first.attribute("_coding").items) {
    const Json& coding = column.at("tuple");  // Its place, its kind and its levels.
    chain.level_names[coding.item(0).as<Index>()] = saved_names(coding.item(2), file);
  }
  if (const auto& model = chain.steps.back().model; model && model->can_predict()) {
    chain.class_names = saved_names(last.attribute("classes_"), file);
  }
  follow_notes(chain, notes, file);
  file.verify_rest();
  return chain;
}

AnyRows result_of(const Step& step, const AnyRows& rows, const Context& context) {
  const auto run = [&]<Real T>(const Samples<T>& x) -> AnyRows {
    if (!step.model || (step.map && x.is_sparse())) return step.map(rows, context);
    Matrix<T> result = allocate_matrix<T>(x.rows(), step.n_outputs, "The result of a step");
    transform_into(*step.model, x, result, context);
    return adopt<T>(std::move(result));
  };
  return std::visit(run, rows);
}

// What the last step is given, in the number type of x.
AnyRows rows_for_last_step(const ChainState& chain, const InputRows& x, const RowReader& reader,
                           const Context& context) {
  const Grid* grid = std::get_if<Grid>(&x.source);
  const bool in_float = grid != nullptr ? grid->element == Element::float32
                                        : std::holds_alternative<Samples<float>>(x.source);
  const auto lent = [](const auto& given) -> AnyRows {
    return given.is_sparse() ? borrow(given) : given;
  };
  AnyRows rows = in_float ? lent(reader.samples<float>()) : lent(reader.samples<double>());
  for (const Step& step : std::span(chain.steps).first(chain.steps.size() - 1)) {
    rows = result_of(step, rows, context);
  }
  return rows;
}

InputRows as_input(const AnyRows& rows) {
  return std::visit([](const auto& x) { return InputRows(x); }, rows);
}

template <Real T>
void write_rows(const Samples<T>& x, const RowWriter& out) {
  for (Index i = 0; i < x.rows(); ++i) {
    for (Index j = 0; x.is_sparse() && j < x.cols(); ++j) out.set(i, j, 0);
    for_each_entry(x, i, [&](Index j, T value) { out.set(i, j, value); });
  }
}

Index count_rows(const Chain& chain, const InputRows& x) {
  return RowReader(x, ChainState::of(chain).steps.front().n_features).rows();
}

}  // namespace
}  // namespace detail

using namespace detail;

Chain::Chain() : state_(std::make_shared<const ChainState>()) {}

Chain::Chain(const Source& source, const Context& context) {
  naming(source, [&] {
    ContainerReader file(source);
    state_ = std::make_shared<const ChainState>(read_chain(file, context));
  });
}

const std::vector<std::string>& Chain::steps() const { return state_->kinds; }
const std::string& Chain::kind() const { return state_->kind; }
const std::vector<std::string>& Chain::feature_names() const { return state_->feature_names; }
const std::vector<std::string>& Chain::class_names() const { return state_->class_names; }
bool Chain::fills_gaps() const { return state_->fills_gaps; }

const std::vector<std::string>& Chain::level_names(Index feature) const {
  static const std::vector<std::string> kNone;
  require_in_range("feature", feature, 0, n_features() - 1);
  const auto found = state_->level_names.find(feature);
  return found == state_->level_names.end() ? kNone : found->second;
}

Index Chain::n_features() const { return steps().empty() ? 0 : state_->steps.front().n_features; }
Index Chain::n_outputs() const { return steps().empty() ? 0 : state_->steps.back().n_outputs; }

bool Chain::can_predict() const {
  if (steps().empty()) return false;
  const std::optional<PreparedModel>& last = state_->steps.back().model;
  return last && last->can_predict();
}

void transform_into(const Chain& chain, const InputRows& x, const OutputRows& out,
                    const Context& context) {
  const ChainState& state = ChainState::of(chain);
  const Step& last = state.steps.back();
  if (!chain.can_transform()) {
    fail(state.kind, " has no transform.", chain.can_predict() ? " Use predict." : "");
  }
  const RowReader reader(x, chain.n_features());
  const RowWriter writer("out", out.grid, reader, last.n_outputs);
  if (reader.rows() == 0) return;
  const AnyRows rows = rows_for_last_step(state, x, reader, context);
  if (last.model) return transform_into(*last.model, as_input(rows), out, context);
  std::visit([&](const auto& result) { write_rows(result, writer); }, last.map(rows, context));
}

void predict_into(const Chain& chain, const InputRows& x, const OutputLabels& labels,
                  const Context& context) {
  const ChainState& state = ChainState::of(chain);
  const std::optional<PreparedModel>& last = state.steps.back().model;
  if (!last || !last->can_predict()) {
    fail(state.kind, " has no predict.", chain.can_transform() ? " Use transform." : "");
  }
  const RowReader reader(x, chain.n_features());
  const RowWriter checked("labels", labels.grid, reader, 1);
  if (reader.rows() == 0) return;
  predict_into(*last, as_input(rows_for_last_step(state, x, reader, context)), labels, context);
}

Matrix<double> transform(const Chain& chain, const InputRows& x, const Context& context) {
  auto result = allocate_matrix<double>(count_rows(chain, x), chain.n_outputs(), "The result");
  transform_into(chain, x, OutputRows(result), context);
  return result;
}

std::vector<Index> predict(const Chain& chain, const InputRows& x, const Context& context) {
  std::vector<Index> labels(count_rows(chain, x));
  predict_into(chain, x, labels, context);
  return labels;
}

}  // namespace lowdim
