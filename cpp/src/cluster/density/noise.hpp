#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "core/message.hpp"

namespace lowdim::detail {

// Warns if more than this share of the rows have the label -1. Like the checks of
// quality/degeneracy.hpp, it says nothing about fewer than 20 rows, and tells whether it warned.
inline bool warn_if_mostly_noise(std::span<const Index> labels, double share,
                                 const std::function<std::string()>& advice,
                                 const Context& context) {
  const Index n = std::ssize(labels), noise = std::ranges::count(labels, -1);
  if (n < 20 || !context.on_warning) return false;
  if (static_cast<double>(noise) <= share * static_cast<double>(n)) return false;
  warn(context, WarningKind::degenerate_result, noise == n ? "All" : message(noise, " of the"), " ",
       n, " rows are noise. ", advice());
  return true;
}

}  // namespace lowdim::detail
