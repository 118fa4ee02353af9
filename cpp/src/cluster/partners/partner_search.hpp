#pragma once

#include <span>

#include "cluster/partners/cells.hpp"
#include "cluster/partners/pairing.hpp"
#include "neighbors/finder.hpp"
#include "neighbors/screen/screened_points.hpp"

// The searches of a `Pairing`, on the structures of the neighbour search.
namespace lowdim::detail {

// `numbers` gives the point of the pairing at each position of the tree.
template <Real T>
void find_partners_in_tree(const TreeCells<T>& cells, std::span<const Index> numbers,
                           Pairing& pairing, const Context& context);

// Among the rows of the space that `points` holds. It is quickest where points of one group and of
// like weight lie together.
template <Real T>
void find_partners_by_screen(const Space<T>& space, const Frame<T>& frame,
                             const ScreenedPoints& points, Pairing& pairing,
                             const Context& context);

// By the screen if the finder has one, and otherwise by whatever search it has. The points of the
// pairing are its rows.
template <Real T>
void find_partners(const Finder<T>& finder, Pairing& pairing, const Context& context);

// The points that ask, in the given order.
std::vector<Index> askers_among(std::span<const Index> points, const Pairing& pairing);

}  // namespace lowdim::detail
