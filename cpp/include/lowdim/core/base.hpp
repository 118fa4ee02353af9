#pragma once

#include <concepts>
#include <cstddef>

/// Marks what the shared library exports; everything else is hidden.
#define LOWDIM_API __attribute__((visibility("default")))

namespace lowdim {

/// Every size, offset and position.
using Index = std::ptrdiff_t;
static_assert(sizeof(Index) == 8, "lowdim needs a 64-bit platform");

/// The number types that the library is compiled for. Exported functions say `class T` all the
/// same, since compilers disagree on how a constraint enters the name of a symbol.
template <class T>
concept Real = std::same_as<T, float> || std::same_as<T, double>;

}  // namespace lowdim
