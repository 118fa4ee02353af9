#include "core/message.hpp"

#include <sstream>

namespace lowdim::detail {

std::string join_parts(std::initializer_list<MessagePart> parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(9);
  for (const MessagePart& part : parts) std::visit([&](auto value) { text << value; }, part.value);
  return text.str();
}

void warn_in_parts(const Context& context, WarningKind kind,
                   std::initializer_list<MessagePart> parts) {
  if (context.on_warning) context.on_warning({kind, join_parts(parts)});
}

}  // namespace lowdim::detail
