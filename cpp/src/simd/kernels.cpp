// Compiled once for each instruction set, which LOWDIM_ISA names.
#include "simd/kernels.hpp"

#include "simd/bends.hpp"
#include "simd/centres.hpp"
#include "simd/coordinates.hpp"
#include "simd/distance.hpp"
#include "simd/estimates.hpp"
#include "simd/gaussian.hpp"
#include "simd/inner_products.hpp"
#include "simd/panels.hpp"
#include "simd/paths.hpp"
#include "simd/recurrence.hpp"
#include "simd/rows.hpp"
#include "simd/scatter.hpp"
#include "simd/screen.hpp"
#include "simd/sparse.hpp"
#include "simd/stress.hpp"
#include "simd/substitution.hpp"
#include "simd/symmetric.hpp"
#include "simd/tangents.hpp"
#include "simd/tree.hpp"

#define LOWDIM_QUOTE(name) #name
#define LOWDIM_NAME_OF(name) LOWDIM_QUOTE(name)

namespace lowdim::simd {
namespace {

template <class T>
constexpr TypedKernels<T> kTyped = {
    .distance = {distance<T, kSumOfSquares>, distance<T, kSumOfMagnitudes>,
                 distance<T, kLargestMagnitude>},
    .search_tree = {search_tree<T, kSumOfSquares>, search_tree<T, kSumOfMagnitudes>,
                    search_tree<T, kLargestMagnitude>},
    .push = push<T>,
    .pull = pull<T>,
    .descend = descend<T>,
    .write_rows = write_rows<T>,
    .symmetric_strip = symmetric_strip<T>,
    .gaussian_row = gaussian_row<T>,
    .stress_rows = stress_rows<T>,
    .subtract_row = subtract_row<T, T>,
    .subtract_wide_row = subtract_row<T, double>,
    .add_row = add_row<T>,
    .fit_row = fit_row<T>,
    .add_inner_products = add_inner_products<T>,
    .panel_product = panel_product<T>,
    .sparse_product = sparse_product<T, T>,
    .wide_sparse_product = sparse_product<T, double>,
    .mark_entries = mark_entries<T>,
    .scatter_tile = scatter_tile<T>,
    .scan_centres = scan_centres<T>,
    .sweep_coordinates = sweep_coordinates<T>};

}  // namespace

constinit const Kernels LOWDIM_ISA = {.name = LOWDIM_NAME_OF(LOWDIM_ISA),
                                      .packet_size = kLanes<double>,
                                      .screen = screen,
                                      .rough_squares = rough_squares,
                                      .substitute = substitute,
                                      .recur = recur,
                                      .tangent_blocks = tangent_blocks,
                                      .estimate = estimate,
                                      .select_lowest = select_lowest,
                                      .bend = bend,
                                      .for_float = kTyped<float>,
                                      .for_double = kTyped<double>};

}  // namespace lowdim::simd
