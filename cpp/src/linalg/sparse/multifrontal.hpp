#pragma once

#include <optional>

#include "linalg/sparse/triangle.hpp"
#include "lowdim/core/samples.hpp"

// Sparse factorisations as sequences of dense ones (Duff and Reid, 1983).
namespace lowdim::detail {

// L with m + shift I = L L'; nothing if that is not positive definite.
std::optional<Triangle> factor_cholesky(const Samples<double>& m, double shift,
                                        const FrontTree& tree, const Context& context);

// m = lower * upper'.
struct LuTriangles {
  Triangle lower;
  Triangle upper;
};
// `mirror` is the transpose of m. A pivot that is too small waits for a later front. Nothing if m
// is exactly singular.
std::optional<LuTriangles> factor_lu(const Samples<double>& m, const Samples<double>& mirror,
                                     const FrontTree& tree, const Context& context);

}  // namespace lowdim::detail
