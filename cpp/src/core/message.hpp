#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <variant>

#include "lowdim/core/context.hpp"
#include "lowdim/core/error.hpp"

// Errors and warnings, written as a list of words and numbers.
namespace lowdim::detail {

// With one type for all parts, the code that prints them is compiled once.
struct MessagePart {
  MessagePart(const char* words) : value(words) {}
  MessagePart(const std::string& words) : value(words) {}
  MessagePart(std::string_view words) : value(words) {}
  MessagePart(char letter) : value(letter) {}
  MessagePart(double number) : value(number) {}
  MessagePart(std::signed_integral auto number) : value(std::int64_t{number}) {}
  MessagePart(std::unsigned_integral auto number) : value(std::uint64_t{number}) {}

  std::variant<std::string_view, char, double, std::int64_t, std::uint64_t> value;
};

std::string join_parts(std::initializer_list<MessagePart> parts);
void warn_in_parts(const Context& context, WarningKind kind,
                   std::initializer_list<MessagePart> parts);

template <class Exception>
[[noreturn, gnu::noinline]] void fail_in_parts(std::initializer_list<MessagePart> parts) {
  throw Exception(join_parts(parts));
}

template <class... Parts>
[[gnu::cold]] std::string message(const Parts&... parts) {
  return join_parts({parts...});
}

template <class Exception = InvalidArgument, class... Parts>
[[noreturn, gnu::cold]] void fail(const Parts&... parts) {
  fail_in_parts<Exception>({parts...});
}

template <class... Parts>
void warn(const Context& context, WarningKind kind, const Parts&... parts) {
  warn_in_parts(context, kind, {parts...});
}

inline void warn_unconverged(const Context& context, std::string_view method, Index limit) {
  warn(context, WarningKind::not_converged, method, " did not converge in max_iter = ", limit,
       " iterations. Raise max_iter or tol.");
}

}  // namespace lowdim::detail
