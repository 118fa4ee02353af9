#include "distributed/methods/fits.hpp"
#include "distributed/passes.hpp"
#include "distributed/table.hpp"
#include "selection/filters/filter_fit.hpp"

// Statistics that merge are gathered by blocks of rows. For the criteria that sort, each task gets
// a few whole columns.
namespace lowdim::detail {

auto members(MaybeConst<FilterStatistics> auto& statistics) {
  auto& [x, y, products] = statistics.moments;
  return std::tie(x, y, products, statistics.lowest, statistics.highest);
}

namespace {

struct FilterRequest {
  FilterOptions options;
  Index n_classes = 0;  // Of all the rows; only the statistics need it.
  std::vector<Index> classes;
  Matrix<double> values;

  explicit FilterRequest(std::string_view bytes) {
    unpack(bytes, options, n_classes, classes, values);
  }
  Targets targets() const { return classes.empty() ? Targets(values) : Targets(classes); }
};

// With the targets of these rows.
Bytes pack_filter_request(const FilterOptions& options, Index n_classes, const Targets& y,
                          Index first, Index count) {
  if (!y.has_classes()) {
    return pack(options, n_classes, std::vector<Index>(), y.values().slice(first, first + count));
  }
  const std::span<const Index> own = y.classes().subspan(first, count);
  return pack(options, n_classes, std::vector<Index>(own.begin(), own.end()), Matrix<double>());
}

template <Real T>
Bytes filter_statistics_of_block(const BlockJob<T>& job) {
  const FilterRequest request(job.own);
  return pack(filter_statistics(job.rows, request.targets(), request.n_classes, request.options,
                                job.context));
}

template <Real T>
Bytes filter_scores_of_strip(const BlockJob<T>& job) {
  const FilterRequest request(job.shared);
  const OrderedScores scores =
      ordered_scores(job.rows, request.targets(), request.options, job.context);
  return pack(scores.columns, scores.has_p_values);
}

OrderedScores scores_by_strips(const Blocks& x, const Bytes& request) {
  x.check();
  std::vector<BlockTask> strips;
  const Index d = x.cols(), width = ceil_div(d, std::max(x.count(), x.workers()));
  for (Index j = 0; j < d; j += width) strips.push_back({.columns = {j, std::min(d, j + width)}});
  OrderedScores all;
  std::vector<ColumnScore> more;
  for (const Bytes& reply : x.run("filter_scores", request, strips, /*merged=*/false)) {
    unpack(reply, more, all.has_p_values);
    all.columns.insert(all.columns.end(), more.begin(), more.end());
  }
  return all;
}

}  // namespace

FilterModel filter_in_blocks(const Blocks& x, const Targets& y, const FilterOptions& options,
                             const Context& context) {
  const auto statistics = [&](Index n_classes) {
    return x.merged<FilterStatistics>("filter_statistics", {}, [&](Index first, Index count) {
      return pack_filter_request(options, n_classes, y, first, count);
    });
  };
  const auto scores = [&] {
    return scores_by_strips(x, pack_filter_request(options, 0, y, 0, x.rows()));
  };
  return fit_filter({x.rows(), x.cols(), statistics, scores}, y, options, context);
}

std::vector<BlockPass> filter_passes() {
  return {{"filter_statistics", filter_statistics_of_block<float>,
           filter_statistics_of_block<double>, merge_as<FilterStatistics>},
          {"filter_scores", filter_scores_of_strip<float>, filter_scores_of_strip<double>}};
}

}  // namespace lowdim::detail
