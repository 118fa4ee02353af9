#include "storage/json.hpp"

#include <algorithm>

namespace lowdim::detail {
namespace {

class JsonParser {
 public:
  explicit JsonParser(std::string_view source) : rest_(source) {}

  Json whole() {
    Json json = value(0);
    skip_blanks();
    expect(rest_.empty());
    return json;
  }

 private:
  static constexpr int kDeepest = 64;

  static void expect(bool met) {
    if (!met) fail("is damaged: its header is not valid JSON");
  }

  void skip_blanks() { cut(rest_.find_first_not_of(" \t\r\n")); }

  std::string_view cut(std::size_t count) {
    const std::string_view front = rest_.substr(0, count);
    rest_.remove_prefix(front.size());
    return front;
  }

  bool take(char mark) {
    skip_blanks();
    return rest_.starts_with(mark) && !cut(1).empty();
  }

  std::string_view rest_of_string() {
    std::size_t end = 0;
    while (end < rest_.size() && rest_[end] != '"') end += rest_[end] == '\\' ? 2 : 1;
    const std::string_view text = cut(end);
    expect(take('"'));
    return text;
  }

  Json value(int depth) {
    expect(depth < kDeepest);
    if (take('"')) return Json::string(rest_of_string());
    const bool keyed = take('{');
    if (!keyed && !take('[')) {
      const std::string_view word = cut(rest_.find_first_of(",]} \t\r\n"));
      expect(!word.empty());
      return Json::word(std::string(word));
    }
    Json group = keyed ? Json::object() : Json::list({});
    while (!take(keyed ? '}' : ']')) {
      expect(group.items.empty() || take(','));
      if (keyed) {
        expect(take('"'));
        group.keys.emplace_back(rest_of_string());
        expect(take(':'));
      }
      group.items.push_back(value(depth + 1));
    }
    return group;
  }

  std::string_view rest_;
};

}  // namespace

Json Json::parse(std::string_view source) { return JsonParser(source).whole(); }

Json& Json::add(std::string_view key, Json value) {
  keys.emplace_back(key);
  items.push_back(std::move(value));
  return *this;
}

bool Json::has(std::string_view key) const { return std::ranges::find(keys, key) != keys.end(); }

const Json& Json::at(std::string_view key) const {
  if (!has(key)) fail("is damaged: its header lacks '", key, "'");
  return items[std::ranges::find(keys, key) - keys.begin()];
}

const Json& Json::item(Index position) const {
  if (position < 0 || position >= std::ssize(items)) fail("is damaged: a list is too short");
  return items[position];
}

std::string Json::dump() const {
  if (kind == Kind::word) return text;
  if (kind == Kind::string) return '"' + text + '"';
  std::string inside;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (i > 0) inside += ',';
    if (kind == Kind::object) inside += '"' + keys[i] + "\":";
    inside += items[i].dump();
  }
  return kind == Kind::object ? '{' + inside + '}' : '[' + inside + ']';
}

}  // namespace lowdim::detail
