// The steps of a chain, and how each is made from its entry in a saved file. A fault of the file
// throws InvalidArgument, with the end of a sentence that starts with the file's name.
#pragma once

#include <functional>
#include <optional>
#include <variant>

#include "core/serving/row_access.hpp"
#include "lowdim/core/prepared_model.hpp"
#include "registry/saved_values.hpp"

namespace lowdim::detail {

// At least one row, with a valid sparse structure.
using AnyRows = std::variant<Samples<float>, Samples<double>>;
// Its result has the number type of the rows, and may refer to them.
using RowMap = std::function<AnyRows(const AnyRows&, const Context&)>;

struct Step {
  Index n_features = 0;
  Index n_outputs = 0;
  // Beside a model, the map serves the sparse rows, which it keeps sparse.
  std::optional<PreparedModel> model = {};
  RowMap map = {};
  bool selects = false;
};

// From a function of `Samples` of either type.
template <class Function>
RowMap row_map(Function function) {
  return [function = std::move(function)](const AnyRows& rows, const Context& context) {
    return std::visit([&](const auto& x) -> AnyRows { return function(x, context); }, rows);
  };
}

// A copy, unless the rows have that type already.
template <Real T, Real Given>
Samples<T> in_type(const Samples<Given>& x) {
  const InputRows rows(x);
  return RowReader(rows, x.cols()).samples<T>();
}

// The entry "estimator" of a file.
struct SavedEstimator {
  const Json& entry;
  ContainerReader& file;

  // Null where the file has none.
  const Json& parameter(std::string_view name) const {
    return member_or_null(member_or_null(entry, "parameters"), name);
  }
  const Json& attribute(std::string_view name) const {
    return member_or_null(member_or_null(entry, "attributes"), name);
  }
};

// One of the library's own models.
Step model_step(const SavedEstimator& saved, const Context& context);
// KNeighborsTransformer; or NearestNeighbors, which makes a step that can do nothing.
Step neighbor_step(const SavedEstimator& saved, const Context& context);
// The command line's standardiser, or a scaler of scikit-learn.
Step scaler_step(const SavedEstimator& saved);
// Puts the mean of its column in place of each NaN.
Step gap_step(std::vector<double> means);
// Keeps those of the columns that are listed, in their original order.
Step column_step(Index n_features, std::span<const double> listed);

}  // namespace lowdim::detail
