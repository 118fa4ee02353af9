#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "core/memory/allocation.hpp"
#include "core/threads/per_worker.hpp"
#include "lowdim/core/csr.hpp"

namespace lowdim::detail {

struct WeightedLink {
  std::int32_t to;
  float weight;
};

// A weighted graph in 8 bytes an edge, where `Csr` takes 12 or 16: t-SNE has 130 edges for each
// row, and holds them up to three times. A row keeps the order in which it was filled, and so
// starts with its own nearest neighbours.
class Links {
 public:
  Links() = default;
  // Row i is what fill(chunk, i, row) adds to an empty row, of which there are `most(i)` at most.
  using Fill = std::function<void(const Chunk&, Index, std::vector<WeightedLink>&)>;
  Links(Index rows, const std::function<Index(Index)>& most, const Context& context,
        const Fill& fill);

  Index rows() const { return std::ssize(rows_); }
  Index mean_degree() const { return size_ / rows(); }
  std::span<WeightedLink> operator[](Index i) const { return rows_[i]; }
  // Asks memory for where row i lies.
  [[gnu::always_inline]] void fetch_place(Index i) const { __builtin_prefetch(&rows_[i]); }

  // Each link with the weight rule(i, link), and without those for which that is 0.
  template <class Rule>
  Links reweighted(const Context& context, Rule rule) const {
    const auto fill = [&](const Chunk&, Index i, std::vector<WeightedLink>& row) {
      for (const WeightedLink& link : rows_[i]) {
        if (const auto weight = static_cast<float>(rule(i, link)); weight > 0)
          row.push_back({link.to, weight});
      }
    };
    return {rows(), [&](Index i) { return std::ssize(rows_[i]); }, context, fill};
  }

  // These two take a square graph.
  Links transposed(const Context& context) const;
  template <Real T>
  Csr<T> to_csr(const Context& context) const;

 private:
  std::vector<std::span<WeightedLink>> rows_;
  Buffer<WeightedLink> storage_;
  Index size_ = 0;
};

// The edges of either square graph, with the weight rule(in a, in b), where an absent edge has 0.
// Those whose weight comes out as 0 are left out.
template <class Rule>
Links combine(const Links& a, const Links& b, const Context& context, Rule rule) {
  PerWorker<std::vector<float>> tables;
  const auto most = [&](Index i) { return std::ssize(a[i]) + std::ssize(b[i]); };
  const auto fill = [&](const Chunk& chunk, Index i, std::vector<WeightedLink>& row) {
    float* const in_b = tables.get(chunk, a.rows()).data();
    row.resize(most(i));
    WeightedLink* end = row.data();
    for (const WeightedLink& link : b[i]) in_b[link.to] = link.weight;
    for (const WeightedLink& link : a[i]) {
      *end = {link.to, rule(link.weight, std::exchange(in_b[link.to], 0))};
      end += end->weight > 0;
    }
    for (const WeightedLink& link : b[i]) {
      const bool alone = std::exchange(in_b[link.to], 0) > 0;
      *end = {link.to, rule(0, link.weight)};
      end += alone & (end->weight > 0);
    }
    row.resize(end - row.data());
  };
  return {a.rows(), most, context, fill};
}

}  // namespace lowdim::detail
