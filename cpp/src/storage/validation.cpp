#include "storage/validation.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/message.hpp"

namespace lowdim::detail {
namespace {

struct EntryCheck {
  const Field& field;
  bool allows_gaps;

  template <Real T>
  std::string of_numbers(const T* entries, Index count) const {
    const bool has_nan = std::any_of(entries, entries + count, [](T v) { return std::isnan(v); });
    return has_nan && !allows_gaps ? message(field.key, " holds NaN") : "";
  }

  std::string operator()(const Choice&) const { return {}; }

  // An index checks its own rows when it is built.
  template <class Value>
  std::string operator()(Value* value) const {
    if constexpr (requires { of_numbers(value->data(), value->size()); }) {
      return of_numbers(value->data(), value->size());
    }
    return {};
  }

  std::string operator()(std::vector<Index>* positions) const {
    const Shape& wanted = field.wanted;
    const auto is_outside = [&](Index i) { return i < wanted.least || i >= wanted.limit; };
    if (wanted.limit == kAnySize || std::ranges::none_of(*positions, is_outside)) return {};
    return message(field.key, " has entries outside [", wanted.least, ", ", wanted.limit, ")");
  }

  template <Real T>
  std::string operator()(Samples<T>* x) const {
    if (!x->is_sparse()) return of_numbers(x->dense().data(), x->rows() * x->cols());
    try {
      require_structure(field.key, x->sparse(), true);
    } catch (const InvalidArgument&) {
      return message("the parts of the sparse matrix ", field.key, " do not fit");
    }
    return of_numbers(x->sparse().values.data(), std::ssize(x->sparse().values));
  }
};

}  // namespace

std::string model_fault(Described model) {
  std::string fault;
  bool takes_gaps = false;  // The rows that follow such a metric may have missing values.
  Description description([&](const Field& field) {
    const std::string_view key = field.key;
    if (key == "metric") {
      const std::string_view word = std::get<Choice>(field.value).word();
      takes_gaps = word == "gower" || word == "nan_euclidean";
    }
    if (fault.empty()) fault = shape_fault(field);
    if (fault.empty())
      fault = std::visit(EntryCheck{field, takes_gaps && key == "references"}, field.value);
  });
  const ModelSummary summary = model(description);
  return fault.empty() ? condition_fault(description, summary) : fault;
}

}  // namespace lowdim::detail
