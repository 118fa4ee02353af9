// What centres.cpp finds for a batch, for one row at a time and with the centres packed beforehand.
// The estimates and their limits are the same, and so are the labels.

#include "cluster/kmeans/centre_shortcuts.hpp"

#include "cluster/kmeans/centres.hpp"
#include "cluster/kmeans/centres.simd.hpp"
#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "neighbors/distance/distance.simd.hpp"

namespace lowdim::detail {
namespace {

// The limit of `require_squarable`, squared.
constexpr double kLargestSquare = 1e300;

template <Real T>
struct PackedCentres {
  // As many as one pass of the kernel takes, so that it reads each block from end to end.
  const Index width = simd::kRowScanVectors * simd::lanes<T>();
  const Matrix<T>& centres;
  const bool unit_rows;
  std::vector<Padded<T>> blocks = {};
  std::vector<double> lengths;  // Squared.

  PackedCentres(const Matrix<T>& given, bool unit)
      : centres(given), unit_rows(unit), lengths(given.rows()) {
    require_fitted(centres.size() > 0 && centres.allFinite());
    for (Index c = 0; c < centres.rows(); ++c) {
      if (c % width == 0) blocks.emplace_back(centres.cols(), std::min(width, centres.rows() - c));
      for (Index j = 0; j < centres.cols(); ++j) {
        blocks.back().row(j)[c % width] = centres(c, j);
        lengths[c] += double{centres(c, j)} * centres(c, j);
      }
    }
    // The lanes after the last centre are far from every row.
    const Padded<T>& last = blocks.back();
    std::fill(last.row(0) + last.cols(), last.row(0) + last.stride(), INFINITY);
  }

  Index padded_count() const { return (std::ssize(blocks) - 1) * width + blocks.back().stride(); }
};

// One row, and its squared distances to the centres.
template <Real T>
class CentreQuery {
 public:
  CentreQuery(const PackedCentres<T>& packed, const RowReader& x)
      : packed_(packed),
        x_(x),
        copy_(x.is_sparse() || (x.lies_as<T>() && !packed.unit_rows) ? 0 : x.cols()),
        squares_(x.is_sparse() ? 0 : packed.padded_count()),
        estimates_(packed.centres.rows()) {}

  // Turns to row i. False if that has no direction, and needs one.
  bool scan(Index i) {
    row_number_ = i;
    if (!x_.is_sparse()) row_ = x_.read(i, 0, x_.cols(), copy_.data());
    if (packed_.unit_rows && !scale_to_unit_length()) return false;
    if (x_.is_sparse()) return true;
    for (T* squares = squares_.data(); const Padded<T>& block : packed_.blocks) {
      simd::active<simd::CentreKernels<T>>().scan_for_one_row(
          {{row_}, block.row(0), x_.cols(), block.stride(), squares});
      squares += block.stride();
    }
    return true;
  }

  // The usual case: the centre that is nearer than all others by more than `share`; or else -1.
  Index clear_winner(double share) const {
    if (x_.is_sparse()) return -1;
    // Each of two estimates may be off, and the third part covers the rounding of the limit.
    const auto factor = static_cast<T>((1 + share) / std::max(0.0, 1 - 3 * error()));
    const Index c = simd::active<simd::CentreKernels<T>>().sole_least(
        squares_.data(), packed_.padded_count(), factor);
    return c >= 0 && !is_lost_square(squares_[c]) && squares_[c] < kLargestSquare ? c : -1;
  }

  // One for each centre; null if the row is not finite, or out of range.
  double* estimates() {
    x_.is_sparse() ? estimate_sparse() : estimate_dense();
    return estimates_[0] < kLargestSquare ? estimates_.data() : nullptr;
  }

  // The share by which an estimate may be off.
  double error() const { return x_.is_sparse() ? 0 : scan_error<T>(x_.cols()); }

  double squared(Index c) const {
    const T* centre = &packed_.centres(c, 0);
    if (!x_.is_sparse()) {
      return simd::active<simd::DistanceKernels<T>>().distance[simd::kSumOfSquares](row_, centre,
                                                                                    x_.cols());
    }
    double sum = 0;
    Index next = 0;
    const auto add_until = [&](Index end) {
      for (; next < end; ++next) sum += double{centre[next]} * centre[next];
      ++next;
    };
    for_each_stored([&](Index j, double value) {
      add_until(j);
      sum += (value - centre[j]) * (value - centre[j]);
    });
    add_until(x_.cols());
    return sum;
  }

 private:
  template <class Visit>
  void for_each_stored(Visit visit) const {
    x_.with_sparse([&](const auto& rows) {
      for_each_entry(rows, row_number_,
                     [&](Index j, double value) { visit(j, static_cast<T>(gain_ * value)); });
    });
  }

  bool scale_to_unit_length() {
    double square = 0;
    gain_ = 1;
    if (x_.is_sparse()) {
      for_each_stored([&](Index, double value) { square += value * value; });
    } else {
      square = Vector<T>::Map(row_, x_.cols()).template cast<double>().squaredNorm();
    }
    if (!(square > 1e-280 && square < 1e300)) return false;
    gain_ = 1 / std::sqrt(square);
    if (x_.is_sparse()) return true;
    for (Index j = 0; j < x_.cols(); ++j) copy_[j] = static_cast<T>(gain_ * row_[j]);
    row_ = copy_.data();
    return true;
  }

  void estimate_dense() {
    const Index k = packed_.centres.rows();
    int lost = 0;
    for (Index c = 0; c < k; ++c) {
      estimates_[c] = squares_[c];
      lost |= is_lost_square(squares_[c]);
    }
    for (Index c = 0; c < k && lost != 0; ++c) {
      if (is_lost_square(squares_[c])) estimates_[c] = squared(c);
    }
  }

  void estimate_sparse() {
    const Index k = packed_.centres.rows();
    double length = 0;
    std::fill_n(estimates_.data(), k, 0);
    for_each_stored([&](Index j, double value) {
      length += value * value;
      for (double* products = estimates_.data(); const Padded<T>& block : packed_.blocks) {
        const T* column = block.row(j);
        for (Index c = 0; c < block.cols(); ++c) products[c] += value * column[c];
        products += block.cols();
      }
    });
    for (Index c = 0; c < k; ++c) {
      const double lengths = length + packed_.lengths[c];
      estimates_[c] = lengths - 2 * estimates_[c];
      if (estimates_[c] < kLeastUncancelled * lengths) estimates_[c] = squared(c);
    }
  }

  const PackedCentres<T>& packed_;
  const RowReader& x_;
  Index row_number_ = 0;
  const T* row_ = nullptr;
  double gain_ = 1;
  StackBuffer<T> copy_;
  StackBuffer<T> squares_;
  StackBuffer<double> estimates_;
};

template <Real T>
class LabelShortcut : public Shortcut {
 public:
  LabelShortcut(const Matrix<T>& centres, const CentreRule& rule)
      : Shortcut(centres.cols(), 1, centres.rows(), kMostRowsOneByOne),
        packed_(centres, rule.unit_rows),
        rule_(rule) {}

  bool fill(const RowReader& x, Index begin, Index end, const RowWriter& out) const override {
    CentreQuery<T> query(packed_, x);
    for (Index i = begin; i < end; ++i) {
      if (!query.scan(i)) return false;
      Index label = rule_.scales == nullptr ? query.clear_winner(rule_.tied_share) : -1;
      if (label < 0) {
        double* const estimates = query.estimates();
        if (estimates == nullptr) return false;
        label = choose(query, estimates);
      }
      out.set_label(i, label);
    }
    return true;
  }

 private:
  double cost_at(Index c, double square) const {
    if (rule_.scales == nullptr) return square;
    return (*rule_.scales)(c) > 0 ? (*rule_.scales)(c)*square + (*rule_.offsets)(c) : INFINITY;
  }

  Index choose(const CentreQuery<T>& query, double* costs) const {
    const Index k = packed_.centres.rows();
    for (Index c = 0; c < k && rule_.scales != nullptr; ++c) costs[c] = cost_at(c, costs[c]);
    const auto [least, second, place] = simd::active<simd::CentreKernels<T>>().least_two(costs, k);
    const double low = 1 - query.error(),
                 limit = least * (1 + query.error()) * (1 + rule_.tied_share);
    if (second * low > limit) return place;
    // A close call, which the true distances settle.
    double best = INFINITY;
    for (Index c = 0; c < k; ++c) {
      costs[c] = costs[c] * low > limit ? INFINITY : cost_at(c, query.squared(c));
      best = std::min(best, costs[c]);
    }
    return std::find_if(costs, costs + k - 1,
                        [&](double value) { return value <= best * (1 + rule_.tied_share); }) -
           costs;
  }

  PackedCentres<T> packed_;
  CentreRule rule_;
};

template <Real T>
class DistanceShortcut : public Shortcut {
 public:
  DistanceShortcut(const Matrix<T>& centres, bool unit_rows)
      : Shortcut(centres.cols(), centres.rows(), centres.rows(), kMostRowsOneByOne),
        packed_(centres, unit_rows) {}

  bool fill(const RowReader& x, Index begin, Index end, const RowWriter& out) const override {
    CentreQuery<T> query(packed_, x);
    for (Index i = begin; i < end; ++i) {
      double* const values = query.scan(i) ? query.estimates() : nullptr;
      if (values == nullptr) return false;
      if (packed_.unit_rows) {
        for (Index c = 0; c < n_outputs; ++c) values[c] = std::min(2.0, values[c] / 2);
      } else {
        for (Index c = 0; c < n_outputs; ++c) values[c] = std::sqrt(values[c]);
      }
      if (!out.write<T>(i, 0, values, n_outputs)) return false;
    }
    return true;
  }

 private:
  PackedCentres<T> packed_;
};

}  // namespace

template <Real T>
std::unique_ptr<const Shortcut> label_shortcut(const Matrix<T>& centres, const CentreRule& rule) {
  return std::make_unique<LabelShortcut<T>>(centres, rule);
}

template <Real T>
std::unique_ptr<const Shortcut> distance_shortcut(const Matrix<T>& centres, bool unit_rows) {
  return std::make_unique<DistanceShortcut<T>>(centres, unit_rows);
}

LOWDIM_INSTANTIATE(label_shortcut);
LOWDIM_INSTANTIATE(distance_shortcut);

}  // namespace lowdim::detail
