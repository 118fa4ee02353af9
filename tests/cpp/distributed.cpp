#include "core/rows.hpp"
#include "distributed/methods/fits.hpp"
#include "distributed/passes.hpp"
#include "distributed/table.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

// Runs the tasks that read a block, one after another.
class SlicedRows final : public detail::BlocksOf<double> {
 public:
  SlicedRows(MatrixView<double> x, std::vector<Index> starts)
      : BlocksOf(std::move(starts), x.cols(), 1), x_(x) {}

  std::vector<detail::Bytes> run(std::string_view name, const detail::Bytes& shared,
                                 const std::vector<detail::BlockTask>& tasks,
                                 bool merged) const override {
    const auto pass = detail::find_pass(name);
    std::vector<detail::Bytes> replies;
    for (const detail::BlockTask& task : tasks) {
      const Index first = start(task.block);
      const detail::Bytes reply =
          pass.on_doubles({x_.slice(first, first + size(task.block)), first, shared, task.own, {}});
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

  Neighbors<double> nearest(const Neighborhood& neighborhood) const override {
    return knn<double>(x_, neighborhood.n_neighbors);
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
  const GaussianMixtureOptions two{.n_components = 2};
  CHECK(largest_difference(detail::gaussian_mixture_in_blocks(blocks, two, {}).means,
                           gaussian_mixture<double>(x, two).means) < 1e-10);
}

TEST_CASE("a struct travels as its members, and a view as the rows that it shows") {
  const Matrix<double> x = random_points<double>(6, 3, 1, 0.7);
  const detail::ClassMoments sent{{4, 2}, x.row(0).transpose(), x.topRows(2), x.bottomRows(2)};
  detail::ClassMoments moments;
  Matrix<double> rows;
  detail::unpack(detail::pack(sent, MatrixView<double>(x).slice(1, 4)), moments, rows);
  CHECK(members(std::as_const(moments)) == members(sent));
  CHECK(rows == x.middleRows(1, 3));
}

TEST_CASE("bytes that are cut short or have another layout are refused") {
  const detail::Bytes bytes = detail::pack(Matrix<double>(Matrix<double>::Ones(3, 2)));
  CHECK(detail::unpacked<Matrix<double>>(bytes).sum() == 6);
  CHECK_THROWS_AS(detail::unpacked<Matrix<double>>(bytes.substr(0, 30)), InvalidArgument);
  CHECK_THROWS_AS(detail::unpacked<Matrix<float>>(bytes), InvalidArgument);
}

}  // namespace lowdim::test
