#include "cluster/hierarchy/centroids.hpp"

#include <optional>

#include "cluster/partners/partner_search.hpp"
#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/threads/per_worker.hpp"

namespace lowdim::detail {
namespace {

// The power of two that brings the values to about 1, so that their squares stay in range.
int exponent_of(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest > 0 ? std::max(std::ilogb(largest), DBL_MIN_EXP) : 0;
}

class DenseCentroids final : public Centroids {
 public:
  DenseCentroids(Matrix<double> means, int exponent, const Context& context)
      : Centroids(exponent), means_(std::move(means)), space_(means_, {}, context) {}

  double squared_distance(Index a, Index b) const override {
    return space_.reduced(space_.points(), a, b);
  }

  void absorb(Index a, Index b, double share) override {
    for (Index j = 0; j < means_.cols(); ++j) means_(a, j) += share * (means_(b, j) - means_(a, j));
  }

  void find_partners(std::span<const Index> live, Pairing& pairing,
                     const Context& context) override {
    const std::vector<Index> askers = askers_among(live, pairing);
    // An index costs about as much as a dozen scans, and a tree prunes only in a few columns.
    if (askers.size() < 12) {
      scan(askers, live, pairing, context);
    } else if (means_.cols() <= 5) {
      const Space<double> space(select_rows<double>(means_, live), {}, context);
      const std::unique_ptr<Search<double>> search = make_tree_search(space, context);
      const TreeCells<double> cells(tree_of(*search).value_or(simd::Tree<double>()),
                                    simd::kSumOfSquares);
      std::vector<Index> numbers(live.size());
      for (Index i = 0; i < cells.size(); ++i) numbers[i] = live[cells.row(i)];
      find_partners_in_tree(cells, numbers, pairing, context);
    } else {
      screen(pairing, context);
    }
  }

 private:
  void scan(std::span<const Index> askers, std::span<const Index> live, Pairing& pairing,
            const Context& context) const {
    const Index chunk = chunk_for(std::ssize(live) * (8 + means_.cols()));
    parallel_for(context, {std::ssize(askers), chunk}, [&](Chunk part) {
      for (const Index a : askers.subspan(part.begin, part.end - part.begin)) {
        for (const Index b : live) {
          const double squared = squared_distance(a, b);
          // The harmonic mean of two sizes is at least 1.
          if (squared <= pairing.bound(a)) pairing.offer(a, b, squared);
        }
      }
    });
  }

  // The means stay near their rows, so the frame and the order of the first round serve them all.
  void screen(Pairing& pairing, const Context& context) {
    if (!frame_) {
      frame_.emplace(means_, means_.rows(), context);
      order_ = block_order<double>(*frame_, means_, context);
    }
    std::erase_if(order_, [&](Index i) { return pairing.weights[i] == kAbsent; });
    // Two classes for each doubling of the size keep the limits of a block tight.
    std::vector<std::vector<Index>> classes(64);
    for (const Index i : order_) {
      classes[std::ilogb(pairing.weights[i] * pairing.weights[i])].push_back(i);
    }
    std::vector<Index> by_size;
    for (const auto& members : classes)
      by_size.insert(by_size.end(), members.begin(), members.end());
    const ScreenedPoints points(*frame_, MatrixView<double>(means_), std::move(by_size), context);
    find_partners_by_screen(space_, *frame_, points, pairing, context);
  }

  Matrix<double> means_;
  Space<double> space_;  // A view of the means.
  std::optional<Frame<double>> frame_;
  std::vector<Index> order_;
};

class SparseCentroids final : public Centroids {
 public:
  SparseCentroids(CsrView<double> x, int exponent) : Centroids(exponent), means_(x.rows) {
    // Columns without entries would cost time in every round.
    std::vector<Index> used(x.indices.begin(), x.indices.end());
    std::ranges::sort(used);
    used.erase(std::ranges::unique(used).begin(), used.end());
    cols_ = std::ssize(used);
    for (Index i = 0; i < x.rows; ++i) {
      for_each_entry<double>(x, i, [&](Index j, double value) {
        means_[i].push_back(
            {std::ranges::lower_bound(used, j) - used.begin(), std::ldexp(value, -exponent)});
      });
    }
  }

  double squared_distance(Index a, Index b) const override {
    double sum = 0;
    for_each_column(a, b, [&](Index, double u, double v) { sum += (u - v) * (u - v); });
    return sum;
  }

  void absorb(Index a, Index b, double share) override {
    Mean mean;
    for_each_column(a, b,
                    [&](Index j, double u, double v) { mean.push_back({j, u + share * (v - u)}); });
    means_[a] = std::move(mean);
    means_[b] = Mean();
  }

  // Products through an index by columns bound the distances, and spare nearly all exact ones.
  void find_partners(std::span<const Index> live, Pairing& pairing,
                     const Context& context) override {
    const Index count = std::ssize(live);
    Csr<double> rows{count, cols_};
    std::vector<double> squares(means_.size());
    for (const Index i : live) {
      for (const auto& [column, value] : means_[i]) {
        rows.indices.push_back(column);
        rows.values.push_back(value);
        squares[i] += value * value;
      }
      rows.offsets.push_back(std::ssize(rows.indices));
      // Less its share of the rounding, in this sum and in a product.
      squares[i] *= 1 - 4 * DBL_EPSILON * static_cast<double>(means_[i].size() + 4);
    }
    const Csr<double> columns = transpose<double>(rows, context);
    const std::vector<Index> askers = askers_among(live, pairing);
    PerWorker<std::vector<double>> scratch;
    parallel_for(context, {std::ssize(askers), chunk_for(16 * count)}, [&](Chunk part) {
      std::vector<double>& least = scratch.get(part, count);
      for (const Index a : std::span(askers).subspan(part.begin, part.end - part.begin)) {
        for (Index at = 0; at < count; ++at) least[at] = squares[a] + squares[live[at]];
        for (const auto& [column, value] : means_[a]) {
          for (Index e = columns.offsets[column]; e < columns.offsets[column + 1]; ++e) {
            least[columns.indices[e]] -= 2 * value * columns.values[e];
          }
        }
        for (Index at = 0; at < count; ++at) {
          const Index b = live[at];
          if (b == a || pairing.cost(a, b, least[at]) > pairing.bound(a)) continue;
          pairing.offer(a, b, squared_distance(a, b));
        }
      }
    });
  }

 private:
  struct Entry {
    Index column;
    double value;
  };
  using Mean = std::vector<Entry>;

  // Calls visit(column, value in a, value in b) where either has one.
  template <class Visit>
  void for_each_column(Index a, Index b, Visit visit) const {
    const Mean &u = means_[a], &v = means_[b];
    for (std::size_t e = 0, f = 0; e < u.size() || f < v.size();) {
      const Index in_u = e < u.size() ? u[e].column : cols_,
                  in_v = f < v.size() ? v[f].column : cols_;
      const double left = in_u <= in_v ? u[e++].value : 0, right = in_v <= in_u ? v[f++].value : 0;
      visit(std::min(in_u, in_v), left, right);
    }
  }

  std::vector<Mean> means_;
  Index cols_;
};

// Centred on the medians of a few rows, so that neither an offset nor an outlier costs digits.
std::unique_ptr<Centroids> centred_centroids(Matrix<double> means, const Context& context) {
  const Index n = means.rows();
  Vector<double> few(std::min<Index>(n, 63)), centre(means.cols());
  for (Index j = 0; j < means.cols(); ++j) {
    for (Index i = 0; i < few.size(); ++i) few(i) = means(i * n / few.size(), j);
    std::nth_element(few.begin(), few.begin() + few.size() / 2, few.end());
    centre(j) = few(few.size() / 2);
  }
  // Halves cannot overflow.
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < means.cols(); ++j) means(i, j) = means(i, j) / 2 - centre(j) / 2;
  }
  const int exponent = exponent_of(std::span(means.data(), means.size()));
  means *= std::ldexp(1.0, -exponent);
  return std::make_unique<DenseCentroids>(std::move(means), exponent + 1, context);
}

}  // namespace

template <Real T>
std::unique_ptr<Centroids> make_centroids(const Samples<T>& x, const Context& context) {
  // Dense products are the quicker up to about one entry in sixteen.
  if (x.is_sparse() && x.cols() > 16 * ceil_div(stored_entries(x), x.rows())) {
    const Samples<double> wide = to_double(x);
    return std::make_unique<SparseCentroids>(wide.sparse(), exponent_of(wide.sparse().values));
  }
  Matrix<double> means = allocate_matrix<double>(x.rows(), x.cols(), "The means of the clusters");
  parallel_for(context, {x.rows(), chunk_for(x.cols())}, [&](Chunk rows) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      if (x.is_sparse()) std::fill_n(&means(i, 0), x.cols(), 0);
      for_each_entry(x, i, [&](Index j, T value) { means(i, j) = value; });
    }
  });
  return centred_centroids(std::move(means), context);
}

LOWDIM_INSTANTIATE(make_centroids);

}  // namespace lowdim::detail
