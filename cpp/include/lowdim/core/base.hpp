#pragma once

// A missing file ends the build at once, where `#error` would be followed by a thousand more lines.
#if __cplusplus <= 201703L
#include "lowdim needs C++20: compile with -std=c++20, or use the C interface lowdim/lowdim.h"
#endif

#include <concepts>
#include <cstddef>

#include "lowdim/version.h"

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

// These settings change the standard containers inside our types. An application that has one of
// them links only to a library that has it too, and otherwise misses a symbol that names it.
#if defined(_GLIBCXX_DEBUG)
#define LOWDIM_DETAIL_BUILT_WITH library_built_with_GLIBCXX_DEBUG
#elif defined(__GLIBCXX__) && !_GLIBCXX_USE_CXX11_ABI
#define LOWDIM_DETAIL_BUILT_WITH library_built_with_GLIBCXX_USE_CXX11_ABI_0
#elif defined(_LIBCPP_VERSION)
#define LOWDIM_DETAIL_BUILT_WITH library_built_with_libcxx
#endif
#ifdef LOWDIM_DETAIL_BUILT_WITH
LOWDIM_API bool LOWDIM_DETAIL_BUILT_WITH() noexcept;
namespace detail {
inline const bool kSameStandardLibrary = LOWDIM_DETAIL_BUILT_WITH();
}
#endif

}  // namespace lowdim
