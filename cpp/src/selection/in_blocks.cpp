#include "selection/in_blocks.hpp"

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/target_checks.hpp"
#include "lowdim/neighbors/metric.hpp"
#include "selection/filters/filter_statistics.hpp"
#include "selection/filters/information.hpp"
#include "selection/ranking.hpp"

namespace lowdim::detail {
namespace {

struct FilterRequest {
  FilterOptions options;
  Index n_classes = 0;
  std::vector<Index> classes;
  Matrix<double> values;

  explicit FilterRequest(std::string_view bytes) {
    unpack(bytes, options, n_classes, classes, values);
  }
  Targets targets() const { return n_classes > 0 ? Targets(classes) : Targets(values); }
};

// With the targets of these rows.
Parcel pack_filter_request(const FilterOptions& options, Index n_classes, const Targets& y,
                           Index first, Index count) {
  if (!y.has_classes()) {
    return pack(options, n_classes, std::vector<Index>(),
                copy_of<double>(y.values().slice(first, first + count)));
  }
  const std::span<const Index> own = y.classes().subspan(first, count);
  return pack(options, n_classes, std::vector<Index>(own.begin(), own.end()), Matrix<double>());
}

template <class Statistics, class Use>
auto with_statistics_fields(Statistics& statistics, Use use) {
  auto& [x, y, products] = statistics.moments;
  return use(x.counts, x.origin, x.shifts, x.squares, y.counts, y.origin, y.shifts, y.squares,
             products, statistics.lowest, statistics.highest);
}

Parcel pack_filter_statistics(const FilterStatistics& statistics) {
  return with_statistics_fields(statistics, [](const auto&... fields) { return pack(fields...); });
}

FilterStatistics unpack_filter_statistics(std::string_view bytes) {
  FilterStatistics statistics;
  with_statistics_fields(statistics, [&](auto&... fields) { unpack(bytes, fields...); });
  return statistics;
}

template <Real T>
Parcel filter_statistics_of_block(const BlockJob<T>& job) {
  const FilterRequest request(job.own);
  return pack_filter_statistics(filter_statistics(job.rows, request.targets(), request.n_classes,
                                                  request.options, job.context));
}

Parcel merge_filter_replies(std::string_view first, std::string_view second, const Context&) {
  FilterStatistics statistics = unpack_filter_statistics(first);
  merge(statistics, unpack_filter_statistics(second));
  return pack_filter_statistics(statistics);
}

template <Real T>
Parcel filter_scores_of_strip(const BlockJob<T>& job) {
  FilterRequest request(job.shared);
  request.options.n_features_to_select = 1;
  const FilterModel found =
      filter_selector(job.rows, request.targets(), request.options, job.context);
  const bool has_p_values = found.p_values.size() > 0;
  const MatrixView<T> x = job.rows.dense();
  std::vector<ColumnScore> columns;
  for (Index j = 0; j < x.cols(); ++j) {
    Index alike = 1;
    while (alike < x.rows() && x(alike, j) == x(0, j)) ++alike;
    columns.push_back({found.scores(j), has_p_values ? found.p_values(j) : 1, alike == x.rows()});
  }
  return pack(columns, has_p_values);
}

}  // namespace

template <Real T>
FilterModel filter_in_blocks(const Blocks<T>& x, const Targets& y, const FilterOptions& options,
                             const Context& context) {
  const Index n_classes = std::ssize(require_targets(y, x.rows(), context)), d = x.cols();
  const Index count = count_to_select(options.n_features_to_select, d);
  require_suitable_targets(options, n_classes, y.values().cols());
  count_bins(options.n_bins, x.rows());
  require_in_range("n_neighbors", options.n_neighbors, 1, PTRDIFF_MAX);
  if (has_mergeable_statistics(options)) {
    std::vector<BlockTask> tasks = x.all_blocks();
    for (Index b = 0; b < x.count(); ++b) {
      tasks[b].own = pack_filter_request(options, n_classes, y, x.start(b), x.size(b));
    }
    return finish_filter(
        unpack_filter_statistics(x.run("filter_statistics", {}, tasks, /*merged=*/true)[0]),
        options, context);
  }
  x.each("check", pack(Metric()));
  std::vector<BlockTask> strips;
  const Index width = ceil_div(d, std::max(x.count(), x.workers()));
  for (Index j = 0; j < d; j += width) strips.push_back({.columns = {j, std::min(d, j + width)}});
  std::vector<ColumnScore> columns, more;
  bool has_p_values = false;
  for (const Parcel& reply :
       x.run("filter_scores", pack_filter_request(options, n_classes, y, 0, x.rows()), strips,
             /*merged=*/false)) {
    unpack(reply, more, has_p_values);
    columns.insert(columns.end(), more.begin(), more.end());
  }
  return ranked_filter(columns, count, has_p_values);
}

template <Real T>
std::vector<BlockPass<T>> selection_passes() {
  return {{"filter_statistics", filter_statistics_of_block<T>, merge_filter_replies},
          {"filter_scores", filter_scores_of_strip<T>}};
}

#define INSTANTIATE(T)                                                                          \
  template FilterModel filter_in_blocks(const Blocks<T>&, const Targets&, const FilterOptions&, \
                                        const Context&);                                        \
  template std::vector<BlockPass<T>> selection_passes<T>();
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
