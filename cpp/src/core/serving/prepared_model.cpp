// Serves a model whose type is erased: by its shortcut if it has one, and else by its own
// functions.

#include "lowdim/core/prepared_model.hpp"

#include <atomic>

#include "core/description.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/serving/shortcut.hpp"
#include "core/threads/progress.hpp"

namespace lowdim {
namespace detail {

struct Snapshot {
  static const Snapshot& of(const PreparedModel& prepared) {
    if (!prepared.snapshot_) fail("This PreparedModel is empty. Take one from prepare(model).");
    return *prepared.snapshot_;
  }

  ErasedModel model;
  const char* type = "This model";
  Index n_features = 0;
  Index n_outputs = 0;
  bool can_transform = false;
  bool can_predict = false;
  std::unique_ptr<const Shortcut> transform = {};
  std::unique_ptr<const Shortcut> predict = {};
};

namespace {

// New rows get as many columns as the fitted ones. A model that keeps none shows it on a trial row.
template <Real T>
Index count_outputs(const Snapshot& snapshot, const GeneralRoutes<T>& routes,
                    const Context& context) {
  Index count = 0;
  Description fields([&count](const Field& field) {
    if (field.key == std::string_view("embedding")) count = field.found.cols;
  });
  snapshot.model.description(fields);
  if (count > 0) return count;
  // Positive and unequal entries suit every method and metric.
  Matrix<T> trial(1, snapshot.n_features);
  for (Index j = 0; j < trial.cols(); ++j) trial(0, j) = 1 / static_cast<T>(j + 1);
  return routes.transform(snapshot.model.object.get(), trial, silenced(context)).cols();
}

bool take_shortcut(const Shortcut* shortcut, const RowReader& x, const RowWriter& out,
                   const Context& context) {
  if (shortcut == nullptr || x.rows() > shortcut->most_rows) return false;
  if (x.rows() <= kFewRows) return shortcut->fill(x, 0, x.rows(), out);
  // The vector kernels do about this many of the operations in the time of one.
  constexpr Index kSpeed = 16;
  const Index chunk =
      round_up(chunk_for(shortcut->cost * (x.entries_per_row() + kSpeed) / kSpeed), kFewRows);
  std::atomic<bool> served = true;
  const auto body = [&](Chunk rows) {
    if (served && !shortcut->fill(x, rows.begin, rows.end, out)) served = false;
  };
  parallel_for(context, {x.rows(), chunk, "transform"}, std::cref(body));
  return served;
}

}  // namespace
}  // namespace detail

using namespace detail;

PreparedModel::PreparedModel(ErasedModel model, const Context& context) {
  Snapshot made{std::move(model)};
  if (made.model.description.object != nullptr) {
    require_consistent(made.model.description);
    const ModelSummary summary = summary_of(made.model.description);
    made.type = summary.type;
    made.n_features = summary.n_features;
  }
  Shortcuts found{context};
  if (made.model.find_shortcuts) made.model.find_shortcuts(made.model.object.get(), found);
  made.transform = std::move(found.transform);
  made.predict = std::move(found.predict);
  if (made.transform) {
    made.n_features = made.transform->n_features;
    made.n_outputs = made.transform->n_outputs;
  }
  std::visit(
      [&](const auto& routes) {
        if (routes.transform && !made.transform)
          made.n_outputs = count_outputs(made, routes, context);
        made.can_transform = routes.transform != nullptr || made.transform != nullptr;
        made.can_predict = routes.predict != nullptr || made.predict != nullptr;
      },
      made.model.routes);
  snapshot_ = std::make_shared<const Snapshot>(std::move(made));
}

Index PreparedModel::n_features() const { return snapshot_ ? snapshot_->n_features : 0; }
Index PreparedModel::n_outputs() const { return snapshot_ ? snapshot_->n_outputs : 0; }
bool PreparedModel::can_transform() const { return snapshot_ && snapshot_->can_transform; }
bool PreparedModel::can_predict() const { return snapshot_ && snapshot_->can_predict; }

void transform_into(const PreparedModel& model, const InputRows& x, const OutputRows& out,
                    const Context& context) {
  const Snapshot& snapshot = Snapshot::of(model);
  if (!snapshot.can_transform) {
    fail(snapshot.type, " has no transform.", snapshot.can_predict ? " Use predict_into." : "");
  }
  const RowReader rows(x, snapshot.n_features);
  const RowWriter writer("out", out.grid, rows, snapshot.n_outputs);
  if (rows.rows() == 0 || take_shortcut(snapshot.transform.get(), rows, writer, context)) return;
  const auto general = [&]<Real T>(const GeneralRoutes<T>& routes) {
    const Matrix<T> result =
        routes.transform(snapshot.model.object.get(), rows.samples<T>(), context);
    if (result.cols() != snapshot.n_outputs) fail_as_unfitted("its embedding has another width");
    for (Index i = 0; i < result.rows(); ++i) {
      if (writer.write<T>(i, 0, &result(i, 0), result.cols())) continue;
      for (Index j = 0; j < result.cols(); ++j) writer.set(i, j, result(i, j));
    }
  };
  std::visit(general, snapshot.model.routes);
}

void predict_into(const PreparedModel& model, const InputRows& x, const OutputLabels& labels,
                  const Context& context) {
  const Snapshot& snapshot = Snapshot::of(model);
  if (!snapshot.can_predict) {
    fail(snapshot.type, " has no predict.", snapshot.can_transform ? " Use transform_into." : "");
  }
  const RowReader rows(x, snapshot.n_features);
  const RowWriter writer("labels", labels.grid, rows, 1);
  if (rows.rows() == 0 || take_shortcut(snapshot.predict.get(), rows, writer, context)) return;
  const auto general = [&]<Real T>(const GeneralRoutes<T>& routes) {
    const std::vector<Index> found =
        routes.predict(snapshot.model.object.get(), rows.samples<T>(), context);
    for (Index i = 0; i < std::ssize(found); ++i) writer.set_label(i, found[i]);
  };
  std::visit(general, snapshot.model.routes);
}

}  // namespace lowdim
