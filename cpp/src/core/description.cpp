#include "core/description.hpp"

#include <cstring>

#include "core/message.hpp"

namespace lowdim::detail {
namespace {

// Empty beyond the last.
std::string_view word_at(std::string_view words, int position) {
  for (; position > 0 && !words.empty(); --position) {
    words.remove_prefix(std::min(words.size() - 1, words.find(' ')) + 1);
  }
  return position == 0 ? words.substr(0, words.find(' ')) : std::string_view();
}

std::string text_of(const Shape& shape, bool is_matrix) {
  const auto size = [](Index count) { return count == kAnySize ? "any" : std::to_string(count); };
  return message("(", size(shape.rows), is_matrix ? message(", ", size(shape.cols)) : "", ")");
}

}  // namespace

std::string_view Choice::word() const {
  int position = 0;
  std::memcpy(&position, value_, sizeof position);
  const std::string_view found = word_at(words_, position);
  if (found.empty()) fail("The number ", position, " is none of the choices: ", words_, ".");
  return found;
}

bool Choice::choose(std::string_view word) const {
  for (int position = 0; !word_at(words_, position).empty(); ++position) {
    if (word_at(words_, position) != word) continue;
    std::memcpy(value_, &position, sizeof position);
    return true;
  }
  return false;
}

ModelSummary summary_of(Described model) {
  Description unread([](const Field&) {});
  return model(unread);
}

std::string type_name(const ModelSummary& summary) {
  return summary.type + std::to_string(summary.bits);
}

std::string shape_fault(const Field& field) {
  const Shape &wanted = field.wanted, &found = field.found;
  const auto fits = [](Index size, Index must) { return must == kAnySize || size == must; };
  const auto is_empty = [](const Shape& shape) { return shape.rows == 0 || shape.cols == 0; };
  if (fits(found.rows, wanted.rows) && fits(found.cols, wanted.cols)) return {};
  if (is_empty(found) && (wanted.may_be_empty || is_empty(wanted))) return {};
  const bool is_matrix = found.cols != kAnySize;
  return message(field.key, " has the shape ", text_of(found, is_matrix), ", but must be ",
                 text_of(wanted, is_matrix));
}

std::string condition_fault(const Description& description, const ModelSummary& summary) {
  if (summary.n_features <= 0) return "it has no columns";
  const char* key = description.unmet();
  return key == nullptr ? std::string() : message(key, " does not suit the other fields");
}

void fail_as_unfitted(const std::string& fault) {
  fail("The model is not fitted, or its arrays do not match each other: ", fault, ".");
}

void require_consistent(Described model) {
  std::string fault;
  Description description([&fault](const Field& field) {
    if (fault.empty() && !field.is_report) fault = shape_fault(field);
  });
  const ModelSummary summary = model(description);
  if (fault.empty()) fault = condition_fault(description, summary);
  if (!fault.empty()) fail_as_unfitted(fault);
}

}  // namespace lowdim::detail
