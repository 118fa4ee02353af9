#include "registry/saved_values.hpp"

#include <cmath>

namespace lowdim::detail {
namespace {

// Calls use(entry) for each, if the array is of this type.
template <class Stored, class Use>
bool read_entries_as(std::string_view dtype, const StoredArray& array, ContainerReader& file,
                     Use& use) {
  if (array.dtype != dtype) return false;
  std::vector<Stored> entries(array.size / sizeof(Stored));
  file.read(array, entries.data());
  for (const Stored entry : entries) use(entry);
  return true;
}

template <class Use>
void read_entries(const StoredArray& array, ContainerReader& file, Use use) {
  if (!(read_entries_as<double>("float64", array, file, use) ||
        read_entries_as<float>("float32", array, file, use) ||
        read_entries_as<Eigen::half>("float16", array, file, use) ||
        read_entries_as<std::int64_t>("int64", array, file, use) ||
        read_entries_as<std::int32_t>("int32", array, file, use) ||
        read_entries_as<std::int16_t>("int16", array, file, use) ||
        read_entries_as<std::int8_t>("int8", array, file, use) ||
        read_entries_as<std::uint64_t>("uint64", array, file, use) ||
        read_entries_as<std::uint32_t>("uint32", array, file, use) ||
        read_entries_as<std::uint16_t>("uint16", array, file, use) ||
        read_entries_as<std::uint8_t>("uint8", array, file, use) ||
        read_entries_as<std::uint8_t>("bool", array, file, use))) {
    fail("is damaged: an array has the unknown type '", array.dtype, "'");
  }
}

// A list, or the reference to an array.
const Json* unwrapped(const Json* value) {
  for (const char* tag : {"tuple", "strings", "bytes"}) {
    if (value->has(tag)) return &value->at(tag);
  }
  for (const char* tag : {"objects", "times"}) {
    if (value->has(tag)) return &value->at(tag).item(1);
  }
  return value;
}

void append_utf8(std::string& text, std::uint32_t code) {
  if (code >= 0xD800 && code < 0xE000) code = 0xFFFD;  // Half of a pair is no character.
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::uint32_t kLeads[] = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(kLeads[more] | code >> (6 * more));
  for (int left = more - 1; left >= 0; --left) {
    text += static_cast<char>(0x80 | (code >> (6 * left) & 0x3F));
  }
}

// The value of an escape \uXXXX at the start of the text, or -1.
std::int32_t escaped_unit(std::string_view text) {
  std::uint16_t unit = 0;
  const bool is_whole = text.size() >= 6 && text.starts_with("\\u") &&
                        std::from_chars(&text[2], text.data() + 6, unit, 16).ptr == text.data() + 6;
  return is_whole ? unit : -1;
}

std::string unescaped(std::string_view rest) {
  constexpr std::string_view kLetters = "bfnrt", kMeanings = "\b\f\n\r\t";
  std::string text;
  while (!rest.empty()) {
    if (std::int32_t code = escaped_unit(rest); code >= 0) {
      rest.remove_prefix(6);
      if (const std::int32_t low = escaped_unit(rest); code >> 10 == 0x36 && low >> 10 == 0x37) {
        code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        rest.remove_prefix(6);
      }
      append_utf8(text, code);
    } else if (rest.size() > 1 && rest[0] == '\\') {
      const std::size_t known = kLetters.find(rest[1]);
      text += known == std::string_view::npos ? rest[1] : kMeanings[known];
      rest.remove_prefix(2);
    } else {
      text += rest[0];
      rest.remove_prefix(1);
    }
  }
  return text;
}

template <class Number>
std::string name_of_number(Number number) {
  if constexpr (std::is_integral_v<Number>) {
    return Json::number(number).text;
  } else if constexpr (Real<Number>) {
    const bool is_whole = number == std::trunc(number) && std::abs(number) < 0x1p63;
    return (is_whole ? Json::number(static_cast<Index>(number)) : Json::number(number)).text;
  } else {
    return name_of_number(static_cast<float>(number));
  }
}

std::string name_of_item(const Json& item) {
  if (item.kind == Json::Kind::string) return unescaped(item.text);
  if (item.text == "true" || item.text == "false") return item.text == "true" ? "True" : "False";
  if (item.is_null()) return "None";
  const bool is_real = item.has("float") || item.text.find_first_of(".e") != std::string::npos;
  return is_real ? name_of_number(saved_number(item)) : item.dump();
}

}  // namespace

const Json& member_or_null(const Json& object, std::string_view key) {
  static const Json kNull;
  return object.has(key) ? object.at(key) : kNull;
}

double saved_number(const Json& value) {
  return (value.has("float") ? value.at("float") : value).as<double>();
}

std::vector<double> saved_numbers(const Json& value, ContainerReader& file) {
  const Json& entries = *unwrapped(&value);
  std::vector<double> numbers;
  if (entries.kind == Json::Kind::object) {
    read_entries(file.find(entries), file,
                 [&](auto entry) { numbers.push_back(static_cast<double>(entry)); });
  } else {
    for (const Json& item : entries.items) numbers.push_back(saved_number(item));
  }
  return numbers;
}

std::vector<std::string> saved_names(const Json& value, ContainerReader& file) {
  const Json& entries = *unwrapped(&value);
  std::vector<std::string> names;
  if (entries.kind == Json::Kind::object) {
    const StoredArray& array = file.find(entries);
    read_entries(array, file, [&](auto entry) { names.push_back(name_of_number(entry)); });
    if (array.dtype == "bool") {
      for (std::string& name : names) name = name == "0" ? "False" : "True";
    }
  } else {
    for (const Json& item : entries.items) names.push_back(name_of_item(item));
  }
  return names;
}

}  // namespace lowdim::detail
