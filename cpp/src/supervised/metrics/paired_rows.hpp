#pragma once

#include <array>

#include "lowdim/supervised/metric_learning.hpp"
#include "supervised/discriminants/scatter_whitening.hpp"

namespace lowdim::detail {

// Each pair has its lower row first, and none is repeated.
using RowPairs = std::vector<std::array<Index, 2>>;

// Checked rows and pairs, which it refers to.
class PairedRows {
 public:
  template <Real T>
  PairedRows(const Samples<T>& x, const PairSets& pairs, const Context& context);
  PairedRows(const PairedRows&) = delete;
  PairedRows& operator=(const PairedRows&) = delete;

  const ClassCloud& cloud() const { return cloud_; }
  const ClassMoments& moments() const { return moments_; }
  bool listed() const { return listed_; }
  // Empty unless they were listed.
  const RowPairs& similar() const { return similar_; }
  const RowPairs& dissimilar() const { return dissimilar_; }

  void require_similar() const;
  void require_dissimilar() const;

  // Ms and Mn; zero for an empty set.
  CloudScatter similar_scatter() const;
  CloudScatter dissimilar_scatter() const;

  // Those that are listed; or all that the classes imply, or `most` of them drawn at random.
  RowPairs dissimilar_sample(Index most, std::uint64_t seed) const;

  struct Whitened {
    Matrix<double> axes;        // W with W Ms W' = I, as it acts on the columns.
    Matrix<double> dissimilar;  // W Mn W'.
  };
  Whitened whitened(double shrinkage) const;

 private:
  void read_lists(const PairSets& pairs);
  double similar_count() const;
  double dissimilar_count() const;

  const Context& context_;
  bool listed_;
  std::vector<Index> classes_;  // All zero if the pairs are listed.
  ClassMoments moments_;
  ClassCloud cloud_;
  RowPairs similar_, dissimilar_;
};

// What a method has found.
struct MetricFit {
  Matrix<double> factor;
  double objective = 0;
  Index iterations = 0;
};

// Checks x, the pairs and n_components, and makes a model of fit(rows).
template <Real T>
MetricModel<T> fit_metric(const Samples<T>& x, const PairSets& pairs,
                          std::optional<Index> n_components, const Context& context,
                          const std::function<MetricFit(const PairedRows&)>& fit);

}  // namespace lowdim::detail
