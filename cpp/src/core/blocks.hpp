#pragma once

#include <functional>
#include <numeric>
#include <span>
#include <utility>

#include "core/memory.hpp"
#include "core/parcel.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"

// Dense rows that lie in blocks, in a file or on other machines. A method runs in one place, and
// reaches them through named passes. A pass keeps no state, so a lost one can be run again.
namespace lowdim::detail {

// One run of a pass. It reads a block, or the listed rows, or some whole columns, or nothing.
struct BlockTask {
  Index block = -1;
  std::vector<Index> rows = {};          // Ascending.
  std::pair<Index, Index> columns = {};  // From the first up to the second.
  Parcel own = {};
};

template <Real T>
struct BlockJob {
  Samples<T> rows;
  Index first;  // The number of a block's first row. Errors count the rows from there.
  std::string_view shared;
  std::string_view own;
  const Context& context;
};

template <Real T>
struct BlockPass {
  std::string_view name;
  Parcel (*run)(const BlockJob<T>&);
  // Joins two neighbouring replies, for a pass that is run merged.
  Parcel (*merge)(std::string_view, std::string_view, const Context&) = nullptr;
};

template <Real T>
class Blocks {
 public:
  // `starts` rises strictly from 0 to the number of rows.
  Blocks(std::vector<Index> starts, Index cols, Index workers)
      : starts_(std::move(starts)), cols_(cols), workers_(workers) {}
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

  // The replies in the order of the tasks, or the one that they merge into.
  virtual std::vector<Parcel> run(std::string_view pass, const Parcel& shared,
                                  const std::vector<BlockTask>& tasks, bool merged) const = 0;
  // A copy of these rows, with an owner.
  virtual Samples<T> take(std::span<const Index> rows) const = 0;

  std::vector<BlockTask> all_blocks() const {
    std::vector<BlockTask> tasks(count());
    for (Index b = 0; b < count(); ++b) tasks[b].block = b;
    return tasks;
  }
  std::vector<Parcel> each(std::string_view pass, const Parcel& shared) const {
    return run(pass, shared, all_blocks(), /*merged=*/false);
  }
  Parcel merged(std::string_view pass, const Parcel& shared) const {
    return std::move(run(pass, shared, all_blocks(), /*merged=*/true)[0]);
  }

  // For a pass that replies with a column of `height` values for each row.
  Matrix<double> columns(std::string_view pass, const Parcel& shared, Index height) const {
    Matrix<double> all =
        allocate_matrix<double>(height, rows(), "The result", "Ask for fewer components.");
    const std::vector<Parcel> replies = each(pass, shared);
    for (Index b = 0; b < count(); ++b) {
      all.middleCols(start(b), size(b)) = unpacked<Matrix<double>>(replies[b]);
    }
    return all;
  }

  // All the rows; `remedy` tells the way out if they do not fit.
  Samples<T> gather(std::string_view remedy) const {
    require_memory(2.0 * sizeof(T) * static_cast<double>(rows()) * static_cast<double>(cols_),
                   "Gathering X on one machine", remedy);
    std::vector<Index> all(rows());
    std::iota(all.begin(), all.end(), 0);
    return take(all);
  }

 private:
  std::vector<Index> starts_;
  Index cols_;
  Index workers_;
};

// The merge of the passes that reply with a matrix of sums.
inline Parcel add_replies(std::string_view first, std::string_view second, const Context&) {
  auto sums = unpacked<Matrix<double>>(first);
  sums += unpacked<Matrix<double>>(second);
  return pack(sums);
}

template <Real T>
Matrix<T> copy_of(const Samples<T>& dense) {
  return dense.dense().eigen();
}

}  // namespace lowdim::detail
