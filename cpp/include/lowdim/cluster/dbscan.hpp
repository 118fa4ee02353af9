#pragma once

#include <type_traits>
#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim {

struct DbscanOptions {
  double eps = 0.5;       ///< Rows are neighbours up to and including this distance.
  Index min_samples = 5;  ///< A core row has this many neighbours, itself included.
  /// With precomputed distances, a row's neighbours are read from its own row alone.
  Metric metric = {};
  Vector<double> weights = {};  ///< What each row counts for, of either sign; empty for all ones.
};

template <Real T>
struct DbscanModel {
  /// Clusters are numbered in the order of their first core rows, and noise has -1. A row that is
  /// no core row takes the lowest label among the core rows that are its neighbours.
  std::vector<Index> labels;
  std::vector<Index> core_rows;  ///< Ascending.
  double eps = 0;
  Index min_samples = 0;
  NeighborIndex<T> index;
};

/// Clusters of core rows that are each other's neighbours (Ester, Kriegel, Sander and Xu, 1996).
/// Cost: about one neighbour search, and O(n) memory whatever eps is.
/// Warns if nearly all rows are noise, or in one cluster.
/// @throws InvalidArgument for faulty x or options.
template <class T>
LOWDIM_API DbscanModel<T> dbscan(const Samples<T>& x, const DbscanOptions& options = {},
                                 const Context& context = {});
LOWDIM_ANY_INPUT(dbscan)

/// The lowest label among the core rows within eps of each row, or -1.
/// @throws InvalidArgument if x does not fit the model.
template <class T>
LOWDIM_API std::vector<Index> predict(const DbscanModel<T>& model,
                                      const std::type_identity_t<Samples<T>>& x,
                                      const Context& context = {});

LOWDIM_DESCRIBED(DbscanOptions)
LOWDIM_SAVED_FOR_REALS(DbscanModel)

}  // namespace lowdim
