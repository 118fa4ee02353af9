#pragma once

#include <functional>
#include <numeric>
#include <span>
#include <utility>

#include "core/memory/allocation.hpp"
#include "distributed/serialization.hpp"
#include "lowdim/graph/neighbor_graph.hpp"

// Dense rows that lie in blocks, in a file or on other machines. Only this room knows of them.
//
// A method runs in one place, with the solvers, the seeding and the stopping rules of its fit in
// memory. Its recipe asks a source for what it needs of the rows, and the sources in methods/
// answer with named passes: a request goes to each block, and the replies come back, or merge in a
// tree whose shape depends on the number of blocks alone. Python carries the passes out, over a
// memory map in turn or as Dask tasks. A pass keeps no state, so a lost one is simply run again.
namespace lowdim::detail {

// Refuses a metric that blocks cannot take. Those that they can have only a kind and a power.
Metric between_rows(const Metric& metric);

// One run of a pass. It reads a block, or the listed rows, or some whole columns, or nothing.
struct BlockTask {
  Index block = -1;
  std::vector<Index> rows = {};          // Ascending.
  std::pair<Index, Index> columns = {};  // From the first up to the second.
  Bytes own = {};
};

// All that does not depend on the type of the numbers.
class Blocks {
 public:
  // `starts` rises strictly from 0 to the number of rows.
  Blocks(std::vector<Index> starts, Index cols, Index workers, bool single)
      : starts_(std::move(starts)), cols_(cols), workers_(workers), single_(single) {}
  Blocks(const Blocks&) = delete;
  Blocks& operator=(const Blocks&) = delete;
  virtual ~Blocks() = default;

  Index rows() const { return starts_.back(); }
  Index cols() const { return cols_; }
  Index count() const { return std::ssize(starts_) - 1; }
  Index start(Index block) const { return starts_[block]; }
  Index size(Index block) const { return starts_[block + 1] - starts_[block]; }
  // How many tasks can run at once.
  Index workers() const { return workers_; }
  // Whether the rows are in float.
  bool single() const { return single_; }

  // The replies in the order of the tasks, or the one that they merge into.
  virtual std::vector<Bytes> run(std::string_view pass, const Bytes& shared,
                                 const std::vector<BlockTask>& tasks, bool merged) const = 0;

  // These run a task on every block. own(first row, count) gives its own part of the request.
  using OwnPart = std::function<Bytes(Index, Index)>;
  std::vector<Bytes> each(std::string_view pass, const Bytes& shared) const {
    return run(pass, shared, all_blocks({}), /*merged=*/false);
  }
  template <class Reply>
  Reply merged(std::string_view pass, const Bytes& shared, const OwnPart& own = {}) const {
    return unpacked<Reply>(run(pass, shared, all_blocks(own), /*merged=*/true)[0]);
  }

  // For a pass that replies with a column of `height` values for each row.
  Matrix<double> columns(std::string_view pass, const Bytes& shared, Index height) const {
    Matrix<double> all =
        allocate_matrix<double>(height, rows(), "The result", "Ask for fewer components.");
    const std::vector<Bytes> replies = each(pass, shared);
    for (Index b = 0; b < count(); ++b) {
      all.middleCols(start(b), size(b)) = unpacked<Matrix<double>>(replies[b]);
    }
    return all;
  }

  // Refuses rows that are not finite, or do not suit the metric.
  void check(const Metric& metric = {}) const {
    each("check", pack(between_rows(metric).kind, metric.p));
  }

 private:
  std::vector<BlockTask> all_blocks(const OwnPart& own) const {
    std::vector<BlockTask> tasks(count());
    for (Index b = 0; b < count(); ++b) {
      tasks[b] = {.block = b, .own = own ? own(start(b), size(b)) : Bytes()};
    }
    return tasks;
  }

  std::vector<Index> starts_;
  Index cols_;
  Index workers_;
  bool single_;
};

template <Real T>
class BlocksOf : public Blocks {
 public:
  BlocksOf(std::vector<Index> starts, Index cols, Index workers)
      : Blocks(std::move(starts), cols, workers, std::same_as<T, float>) {}

  // A copy of these rows, with an owner.
  virtual Samples<T> take(std::span<const Index> rows) const = 0;
  // The nearest others of each row. The steps of that search are in search.hpp.
  virtual Neighbors<T> nearest(const Neighborhood& neighborhood) const = 0;

  // All the rows; `remedy` tells the way out if they do not fit.
  Samples<T> gather(std::string_view remedy) const {
    require_memory(2.0 * sizeof(T) * static_cast<double>(rows()) * static_cast<double>(cols()),
                   "Gathering X on one machine", remedy);
    std::vector<Index> all(rows());
    std::iota(all.begin(), all.end(), 0);
    return take(all);
  }
};

}  // namespace lowdim::detail
