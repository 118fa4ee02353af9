#pragma once

#include <charconv>
#include <string>
#include <string_view>
#include <vector>

#include "core/message.hpp"

// As much JSON as the header of a saved model needs. A fault throws InvalidArgument.
namespace lowdim::detail {

struct Json {
  enum class Kind { word, string, list, object };  // A word is a number, true, false or null.
  Kind kind = Kind::word;
  std::string text = "null";  // Of a word or a string; escapes stay as they are.
  std::vector<Json> items = {};
  std::vector<std::string> keys = {};  // One for each item of an object.

  static Json parse(std::string_view source);
  static Json word(std::string text) { return {Kind::word, std::move(text)}; }
  static Json string(std::string_view text) { return {Kind::string, std::string(text)}; }
  static Json list(std::vector<Json> items) { return {Kind::list, {}, std::move(items)}; }
  static Json object() { return {Kind::object, {}}; }
  static Json tagged(std::string_view key, Json value) {
    return std::move(object().add(key, std::move(value)));
  }

  template <class Number>
  static Json number(Number value) {
    char digits[32];
    return word({digits, std::to_chars(digits, digits + sizeof digits, value).ptr});
  }

  Json& add(std::string_view key, Json value);
  bool is_null() const { return kind == Kind::word && text == "null"; }
  bool has(std::string_view key) const;
  const Json& at(std::string_view key) const;
  const Json& item(Index position) const;
  std::string dump() const;

  template <class Number>
  Number as() const {
    Number value = 0;
    const char* end = text.data() + text.size();
    const auto [stop, fault] = std::from_chars(text.data(), end, value);
    if (fault != std::errc() || stop != end) fail("is damaged: '", text, "' is no fit number");
    return value;
  }
};

}  // namespace lowdim::detail
