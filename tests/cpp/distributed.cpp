#include "core/rows.hpp"
#include "distributed/passes.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

// Runs the tasks that read a block, one after another.
class SlicedRows final : public detail::Blocks<double> {
 public:
  SlicedRows(MatrixView<double> x, std::vector<Index> starts)
      : Blocks(std::move(starts), x.cols(), 1), x_(x) {}

  std::vector<detail::Parcel> run(std::string_view name, const detail::Parcel& shared,
                                  const std::vector<detail::BlockTask>& tasks,
                                  bool merged) const override {
    const auto pass = detail::find_pass<double>(name);
    std::vector<detail::Parcel> replies;
    for (const detail::BlockTask& task : tasks) {
      const Index first = start(task.block);
      const detail::Parcel reply =
          pass.run({x_.slice(first, first + size(task.block)), first, shared, task.own, {}});
      if (merged && !replies.empty()) {
        replies[0] = pass.merge(replies[0], reply, {});
      } else {
        replies.push_back(reply);
      }
    }
    return replies;
  }

  Samples<double> take(std::span<const Index> rows) const override {
    return detail::select_rows<double>(x_, rows);
  }

 private:
  MatrixView<double> x_;
};

}  // namespace

TEST_CASE("passes over uneven blocks give the fits in memory") {
  const Matrix<double> x = random_points<double>(300, 5, 1, 0.7);
  const SlicedRows blocks(x, {0, 1, 130, 133, 300});
  CHECK(largest_difference(detail::pca_in_blocks(blocks, {}, {}).components,
                           pca<double>(x).components) < 1e-10);
  CHECK(detail::kmeans_in_blocks(blocks, {}, {}).labels == kmeans<double>(x).labels);
}

TEST_CASE("a parcel that is cut short or has another layout is refused") {
  const detail::Parcel parcel = detail::pack(Matrix<double>(Matrix<double>::Ones(3, 2)));
  CHECK(detail::unpacked<Matrix<double>>(parcel).sum() == 6);
  CHECK_THROWS_AS(detail::unpacked<Matrix<double>>(parcel.substr(0, 30)), InvalidArgument);
  CHECK_THROWS_AS(detail::unpacked<Matrix<float>>(parcel), InvalidArgument);
}

}  // namespace lowdim::test
