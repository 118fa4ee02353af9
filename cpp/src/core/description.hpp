// Each model and each options struct lists its fields once, in a `describe` beside its method:
//
//   template <class T>
//   ModelSummary detail::describe(KMeansModel<T>& model, Description& visit) {
//     const Index c = model.centers.rows(), d = model.centers.cols();
//     visit("centers", model.centers);
//     visit.report("labels", model.labels, Shape{}.below(c));
//     return summary<T>("KMeansModel", "KMeans", d);
//   }
//
// The bindings, pickles, saved files and the check before `transform` all read that list, so none
// of them knows a method. The keys and words are part of the saved file, and never change.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "lowdim/core/described.hpp"
#include "lowdim/core/row_function.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim {
struct Fold;
// Clang takes the visibility from the first declaration, and GCC warns of one after the definition.
template <Real T>
#ifdef __clang__
class LOWDIM_API NeighborIndex;
#else
class NeighborIndex;
#endif
}  // namespace lowdim

namespace lowdim::detail {

// An enumeration, by the words that Python and saved files use for it.
class Choice {
 public:
  // `words` has one for each enumerator, in their order, with spaces between.
  template <class Enum>
    requires std::same_as<std::underlying_type_t<Enum>, int>
  Choice(Enum& value, std::string_view words) : value_(&value), words_(words) {}

  std::string_view word() const;
  // False if there is no such word.
  bool choose(std::string_view word) const;

 private:
  void* value_;
  std::string_view words_;
};

inline constexpr Index kAnySize = -1;

// What an array must be like, given the other fields. A vector has only `rows`.
struct Shape {
  Index rows = kAnySize;
  Index cols = kAnySize;
  bool may_be_empty = false;
  Index least = 0;  // The range of its entries, if they are positions.
  Index limit = kAnySize;

  Shape or_empty(bool allowed = true) const { return {rows, cols, allowed, least, limit}; }
  Shape below(Index end, Index begin = 0) const { return {rows, cols, may_be_empty, begin, end}; }
};

struct Field {
  // A function cannot be saved. The last four occur in options only.
  using Value = std::variant<Choice, bool*, Index*, std::uint64_t*, double*, std::optional<Index>*,
                             std::optional<double>*, std::vector<Index>*, std::vector<double>*,
                             Vector<double>*, Matrix<float>*, Matrix<double>*, Samples<float>*,
                             Samples<double>*, NeighborIndex<float>*, NeighborIndex<double>*,
                             RowFunction*, MatrixView<double>*, MatrixView<Index>*,
                             std::optional<std::vector<double>>*, std::vector<Fold>*>;

  const char* key;
  Value value;
  Shape wanted = {};
  Shape found = {};
  bool is_report = false;
  bool is_optional = false;
};

// Hands each field of an object to a reader.
class Description {
 public:
  explicit Description(std::function<void(const Field&)> reader) : reader_(std::move(reader)) {}

  template <class Value>
  void operator()(const char* key, Value& value, const Shape& shape = {}) {
    reader_({key, &value, shape, shape_of(value)});
  }

  template <class Enum>
  void operator()(const char* key, Enum& value, std::string_view words) {
    reader_({key, Choice(value, words)});
  }

  // A result that new rows do not need, so that a caller may drop it before `transform`.
  template <class Value>
  void report(const char* key, Value& value, const Shape& shape = {}) {
    reader_({key, &value, shape, shape_of(value), true});
  }

  // An array that few models use. A file from C++ leaves it out if it is empty.
  template <class Value>
  void optional(const char* key, Value& value) {
    reader_({key, &value, {}, shape_of(value), false, true});
  }

  // A condition on the field `key` that a shape cannot express.
  void require(bool holds, const char* key) {
    if (!holds && unmet_ == nullptr) unmet_ = key;
  }
  const char* unmet() const { return unmet_; }

 private:
  template <class Value>
  static Shape shape_of(const Value& value) {
    if constexpr (requires { value.samples(); }) {
      return {value.empty() ? 0 : value.samples().rows()};
    } else if constexpr (requires { value.cols(); } && !std::same_as<Value, Vector<double>>) {
      return {value.rows(), value.cols()};
    } else if constexpr (requires { value.size(); }) {
      return {static_cast<Index>(value.size())};
    } else {
      return {};
    }
  }

  std::function<void(const Field&)> reader_;
  const char* unmet_ = nullptr;
};

// What a model's `describe` returns. A model that serves rows of either type counts as double.
template <Real T>
ModelSummary summary(const char* type, const char* estimators, Index n_features) {
  return {type, 8 * sizeof(T), estimators, n_features};
}

ModelSummary summary_of(Described model);

// The name of a model's type in a saved file, such as PcaModel64.
std::string type_name(const ModelSummary& summary);

// No landmarks means that all n rows serve as such.
inline Index landmarks_or(const std::vector<Index>& landmarks, Index n) {
  return landmarks.empty() ? n : std::ssize(landmarks);
}

// Says how a field or a condition contradicts the rest; empty if it does not.
std::string shape_fault(const Field& field);
std::string condition_fault(const Description& description, const ModelSummary& summary);

[[noreturn]] void fail_as_unfitted(const std::string& fault);
void require_consistent(Described model);

// Throws InvalidArgument unless the arrays that new rows need fit each other. It reads no entries.
template <class Model>
void require_consistent(const Model& model) {
  require_consistent(described(model));
}

}  // namespace lowdim::detail
