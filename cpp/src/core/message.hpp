#pragma once

#include <sstream>
#include <string>

#include "lowdim/core/context.hpp"
#include "lowdim/core/error.hpp"

namespace lowdim::detail {

template <class... Parts>
[[gnu::cold]] std::string message(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(9);
  (text << ... << parts);
  return text.str();
}

template <class Exception = InvalidArgument, class... Parts>
[[noreturn, gnu::cold]] void fail(const Parts&... parts) {
  throw Exception(message(parts...));
}

template <class... Parts>
void warn(const Context& context, WarningKind kind, const Parts&... parts) {
  if (context.on_warning) context.on_warning({kind, message(parts...)});
}

inline void warn_unconverged(const Context& context, std::string_view method, Index limit) {
  warn(context, WarningKind::not_converged, method, " did not converge in max_iter = ", limit,
       " iterations. Raise max_iter or tol.");
}

}  // namespace lowdim::detail
