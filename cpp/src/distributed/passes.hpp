#pragma once

#include "distributed/serialization.hpp"
#include "lowdim/core/samples.hpp"

// The workers' side of a pass. Each lies in one file with the code that asks for it.
namespace lowdim::detail {

template <Real T>
struct BlockJob {
  Samples<T> rows;
  Index first;  // The number of a block's first row. Errors count the rows from there.
  std::string_view shared;
  std::string_view own;
  const Context& context;
};

struct BlockPass {
  std::string_view name;
  Bytes (*on_floats)(const BlockJob<float>&);
  Bytes (*on_doubles)(const BlockJob<double>&);
  // Joins two neighbouring replies, for a pass that is run merged.
  Bytes (*merge)(std::string_view, std::string_view, const Context&) = nullptr;

  Bytes run(const BlockJob<float>& job) const { return on_floats(job); }
  Bytes run(const BlockJob<double>& job) const { return on_doubles(job); }
};

// Makes a matrix of sums that of the rows of both.
inline void merge(Matrix<double>& sums, const Matrix<double>& more) { sums += more; }

// For the replies that have a function `merge`.
template <class Reply>
Bytes merge_as(std::string_view first, std::string_view second, const Context&) {
  auto all = unpacked<Reply>(first);
  merge(all, unpacked<Reply>(second));
  return pack(all);
}

std::vector<BlockPass> table_passes();
std::vector<BlockPass> search_passes();
std::vector<BlockPass> kernel_passes();
std::vector<BlockPass> scaling_passes();
std::vector<BlockPass> kmeans_passes();
std::vector<BlockPass> mixture_passes();
std::vector<BlockPass> graph_passes();
std::vector<BlockPass> filter_passes();

// How a worker finds the code for a task.
inline BlockPass find_pass(std::string_view name) {
  for (const auto passes : {table_passes, search_passes, kernel_passes, scaling_passes,
                            kmeans_passes, mixture_passes, graph_passes, filter_passes}) {
    for (const BlockPass& pass : passes()) {
      if (pass.name == name) return pass;
    }
  }
  fail("There is no pass '", name, "'. Install the same lowdim on all machines.");
}

}  // namespace lowdim::detail
