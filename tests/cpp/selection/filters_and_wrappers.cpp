#include "selection/filters/filter_statistics.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

// The classes shift columns 2 and 4, in that order of strength.
template <Real T>
std::pair<Matrix<T>, std::vector<Index>> two_shifted_columns() {
  Matrix<T> x = random_points<T>(203, 11, 0);
  std::vector<Index> y(x.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    y[i] = i < 90 ? 0 : 1;
    x(i, 2) += static_cast<T>(y[i]) * T{1.5};
    x(i, 4) += static_cast<T>(y[i]);
  }
  return {x, y};
}

TEST_CASE_TEMPLATE("filters and wrappers find the columns that matter", T, float, double) {
  const auto [x, y] = two_shifted_columns<T>();
  const std::vector<Index> both = {2, 4};
  using enum FilterCriterion;
  for (const auto criterion :
       {error_rate, t_test, anova, fisher, margin, correlation, mutual_information}) {
    CHECK(filter_selector<T>(x, y, {.n_features_to_select = 2, .criterion = criterion}).selected ==
          both);
  }
  CHECK(mifs_selector<T>(x, y, {.n_features_to_select = 2, .beta = 0.1}).selected == both);
  for (const auto model : {SubsetModel::knn, SubsetModel::lda, SubsetModel::least_squares}) {
    const SubsetScorer scorer = cross_validated_scorer<T>(x, y, {.model = model});
    CHECK(sequential_selector(scorer, {.size = {2}}).selected == both);
    CHECK(exhaustive_selector(scorer, {.size = {2}}).selected == both);
    CHECK(genetic_selector(scorer, {.size = {2}}).selected == both);
  }
}

TEST_CASE("the built-in neighbours vote as a full sort does") {
  const auto [x, y] = two_shifted_columns<double>();
  Fold fold;
  for (Index i = 0; i < x.rows(); ++i) (i % 4 == 0 ? fold.test : fold.train).push_back(i);
  const Matrix<double> distances = all_distances(x);
  for (const Index k : {1, 3, 5, 9}) {
    double right = 0;
    for (const Index i : fold.test) {
      std::vector<Index> rows = fold.train;
      std::ranges::sort(rows, {}, [&](Index j) { return distances(i, j); });
      right +=
          2 * std::count_if(rows.begin(), rows.begin() + k, [&](Index j) { return y[j] == y[i]; }) >
          k;
    }
    const SubsetScorer scorer =
        cross_validated_scorer<double>(x, y, {.folds = {fold}, .n_neighbors = k});
    CHECK(exhaustive_selector(scorer, {.size = {x.cols()}}).best_score ==
          doctest::Approx(right / 51));
  }
}

TEST_CASE("the statistics of a filter merge over any blocks") {
  auto [x, y] = two_shifted_columns<double>();
  x.array() += 1e9;
  const Matrix<double> values = x.col(2) + x.col(7);
  const std::vector<Index> cuts = {0, 0, 1, 60, 60, 150, 203};
  for (const auto criterion :
       {FilterCriterion::anova, FilterCriterion::margin, FilterCriterion::correlation}) {
    const FilterOptions options{.criterion = criterion};
    const auto statistics = [&](Index begin, Index end) {
      const Targets targets = criterion == FilterCriterion::correlation
                                  ? Targets(MatrixView<double>(values).slice(begin, end))
                                  : Targets(std::span<const Index>(y).subspan(begin, end - begin));
      return detail::filter_statistics<double>(MatrixView<double>(x).slice(begin, end), targets, 2,
                                               options, {});
    };
    detail::FilterStatistics merged = statistics(0, 0);
    for (std::size_t b = 1; b < cuts.size(); ++b) merge(merged, statistics(cuts[b - 1], cuts[b]));
    CHECK(largest_difference(finish_filter(merged, options, {}).scores,
                             finish_filter(statistics(0, 203), options, {}).scores) < 1e-10);
  }
}

}  // namespace
}  // namespace lowdim::test
