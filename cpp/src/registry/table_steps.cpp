// The steps that are no model of ours: filling gaps, scaling, and keeping columns. They round where
// Python does, since a later step may magnify the last bit, as the descent of UMAP does.

#include <cmath>
#include <limits>

#include "core/checks.hpp"
#include "core/mapped_values.hpp"
#include "lowdim/selection/selection.hpp"
#include "registry/step.hpp"

namespace lowdim::detail {
namespace {

// A division, in arithmetic operations.
constexpr Index kCostOfScaling = 4;
constexpr double kUnbounded = std::numeric_limits<double>::infinity();

// Calls change(column, value) for each stored entry.
template <Real T, class Change>
Samples<T> changed_entries(const Samples<T>& x, const Context& context, Change change) {
  return with_values(x, mapped_values(x, kCostOfScaling, context, [&](Index i, T* target) {
                       for_each_entry(x, i, [&](Index j, T value) {
                         *target++ = static_cast<T>(change(j, value));
                       });
                     }));
}

// (x - shift) / divisor * factor + offset, kept within [lowest, highest].
struct ColumnScaling {
  explicit ColumnScaling(Index d) : shift(d, 0), divisor(d, 1), factor(d, 1), offset(d, 0) {}

  template <Real T>
  Samples<T> operator()(const Samples<T>& x, const Context& context) const {
    require_valid("X", x, Entries::observed, context);
    const auto result = [&](double v) -> double { return rounds_results ? static_cast<T>(v) : v; };
    const auto term = [&](double v) -> double { return rounds_terms ? static_cast<T>(v) : v; };
    return changed_entries(keeps_zeros ? x : dense_form(x), context, [&](Index j, T value) {
      const double quotient = result(result(value - term(shift[j])) / term(divisor[j]));
      // In this order, a NaN stays one.
      return std::min(std::max(result(quotient * factor[j]) + offset[j], lowest), highest);
    });
  }

  std::vector<double> shift, divisor, factor, offset;
  double lowest = -kUnbounded, highest = kUnbounded;
  bool keeps_zeros = true;
  // Whether these are rounded to the type of the rows: each result, and the shift and divisor.
  bool rounds_results = true, rounds_terms = false;
};

ColumnScaling column_scaling(std::string_view name, Index d, const SavedEstimator& saved) {
  const auto is_set = [&](std::string_view flag) {
    const Json& value = saved.parameter(flag);
    return !value.is_null() && value.text != "false" && value.text != "0";
  };
  const auto column_values = [&](std::string_view attribute) {
    std::vector<double> values = saved_numbers(saved.attribute(attribute), saved.file);
    if (std::ssize(values) != d) fail("is damaged: ", attribute, " must have ", d, " entries");
    return values;
  };
  const bool is_ours = name == "Standardizer", is_standard = name == "sklearn.StandardScaler";
  const bool is_robust = name == "sklearn.RobustScaler", is_range = name == "sklearn.MinMaxScaler";
  if (!is_ours && !is_standard && !is_robust && !is_range && name != "sklearn.MaxAbsScaler") {
    fail("uses '", name, "', which this lowdim does not know. It may be from a newer one");
  }
  require_memory(32 * static_cast<double>(d), "The scaler", "");
  ColumnScaling scaling(d);
  scaling.rounds_results = !is_ours;
  scaling.rounds_terms = is_standard;
  if (is_range) {
    scaling.factor = column_values("scale_");
    scaling.offset = column_values("min_");
    scaling.keeps_zeros = false;
  } else if (is_standard ? is_set("with_std") : !is_robust || is_set("with_scaling")) {
    scaling.divisor = column_values("scale_");
  }
  if (is_ours || is_set("with_mean") || is_set("with_centering")) {
    scaling.shift = column_values(is_robust ? "center_" : "mean_");
    scaling.keeps_zeros = false;
  }
  if (is_set("clip")) {
    const std::vector<double> range =
        is_range ? saved_numbers(saved.parameter("feature_range"), saved.file)
                 : std::vector<double>{-1, 1};
    if (range.size() != 2) fail("is damaged: feature_range must have 2 entries");
    scaling.lowest = range[0];
    scaling.highest = range[1];
  }
  return scaling;
}

// Divides each row by its norm.
struct RowScaling {
  enum class Norm { l1, l2, max } norm;

  template <Real T>
  Samples<T> operator()(const Samples<T>& x, const Context& context) const {
    require_valid("X", x, Entries::finite, context);
    // scikit-learn leaves the rows with a smaller norm as they are.
    const double least = x.is_sparse() ? std::numeric_limits<double>::denorm_min()
                                       : 10 * std::numeric_limits<T>::epsilon();
    return with_values(x, mapped_values(x, kCostOfScaling, context, [&](Index i, T* target) {
                         const std::span<const T> row = stored_values(x, i, i + 1);
                         const double size = norm_of(row), divisor = size < least ? 1 : size;
                         for (const T value : row) *target++ = static_cast<T>(value / divisor);
                       }));
  }

  template <Real T>
  double norm_of(std::span<const T> row) const {
    double size = 0;
    for (const double value : row) {
      size = norm == Norm::max ? std::max(size, std::abs(value))
                               : size + (norm == Norm::l1 ? std::abs(value) : value * value);
    }
    return norm == Norm::l2 ? std::sqrt(size) : size;
  }
};

RowScaling row_scaling(std::string_view norm) {
  if (norm != "l1" && norm != "l2" && norm != "max") fail("uses the unknown norm '", norm, "'");
  using enum RowScaling::Norm;
  return {norm == "l1" ? l1 : norm == "l2" ? l2 : max};
}

struct KeptColumns {
  Selection selection;
  std::vector<Index> places;  // Of each column in the result, or -1.

  template <Real T>
  Samples<T> operator()(const Samples<T>& x, const Context& context) const {
    require_valid("X", x, Entries::finite, context);
    if (!x.is_sparse()) return adopt<T>(select_columns<T>(selection, x.dense()));
    Csr<T> kept{.rows = x.rows(), .cols = std::ssize(selection.selected)};
    for (Index i = 0; i < x.rows(); ++i) {
      for_each_entry(x, i, [&](Index j, T value) {
        if (places[j] < 0) return;
        kept.indices.push_back(places[j]);
        kept.values.push_back(value);
      });
      kept.offsets.push_back(std::ssize(kept.indices));
    }
    return adopt<T>(std::move(kept));
  }
};

}  // namespace

Step scaler_step(const SavedEstimator& saved) {
  const std::string& name = saved.entry.at("class").text;
  const auto d = saved.entry.at("attributes").at("n_features_in_").as<Index>();
  if (d < 1) fail("is damaged: its ", name, " has ", d, " columns");
  return {.n_features = d,
          .n_outputs = d,
          .map = name == "sklearn.Normalizer" ? row_map(row_scaling(saved.parameter("norm").text))
                                              : row_map(column_scaling(name, d, saved))};
}

Step gap_step(std::vector<double> means) {
  const Index d = std::ssize(means);
  auto fill = [means = std::move(means)]<Real T>(const Samples<T>& x, const Context& context) {
    int gaps = 0;  // With no early end, the loop runs on vectors.
    for (const T value : stored_values(x, 0, x.rows())) gaps |= std::isnan(value) ? 1 : 0;
    if (gaps == 0) return x;
    return changed_entries(x, context,
                           [&](Index j, T value) { return std::isnan(value) ? means[j] : value; });
  };
  return {.n_features = d, .n_outputs = d, .map = row_map(std::move(fill))};
}

Step column_step(Index n_features, std::span<const double> listed) {
  KeptColumns kept{{{}, Vector<double>::Zero(n_features)}, std::vector<Index>(n_features, -1)};
  for (const double j : listed) {
    if (j >= 0 && j < static_cast<double>(n_features)) kept.places[static_cast<Index>(j)] = 0;
  }
  for (Index j = 0; j < n_features; ++j) {
    if (kept.places[j] < 0) continue;
    kept.places[j] = std::ssize(kept.selection.selected);
    kept.selection.selected.push_back(j);
  }
  const Index count = std::ssize(kept.selection.selected);
  return {n_features, count, {}, row_map(std::move(kept)), true};
}

}  // namespace lowdim::detail
