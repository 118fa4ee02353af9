#include <map>
#include <string>
#include <thread>

#include "support.hpp"

namespace lowdim::test {
namespace {

// The share of each stage that was done at each of its reports.
template <class Fit>
std::map<std::string, std::vector<double>> stages_reported_by(Fit fit) {
  std::map<std::string, std::vector<double>> stages;
  const auto record = [&, caller = std::this_thread::get_id()](std::string_view stage, Index done,
                                                               Index total) {
    CHECK(std::this_thread::get_id() == caller);
    CHECK((0 <= done && done <= total));
    stages[std::string(stage)].push_back(static_cast<double>(done) / static_cast<double>(total));
  };
  fit(Context{.threads = 3, .on_progress = record});
  return stages;
}

TEST_CASE("each solver of PCA reports its long stage to the end") {
  const auto check = [](PcaSolver solver, Index n, Index d, const std::string& stage) {
    CAPTURE(stage);
    const Matrix<double> x = random_points<double>(n, d, 1, 0.7);
    auto stages = stages_reported_by(
        [&](const Context& context) { pca(x, {.n_components = 2, .solver = solver}, context); });
    CHECK(stages.contains("moments"));
    REQUIRE(stages.contains(stage));
    CHECK(stages[stage].back() == 1);
  };
  check(PcaSolver::covariance, 5000, 6, "covariance");
  check(PcaSolver::svd, 300, 6, "QR factorisation");
  check(PcaSolver::dual, 10, 600, "inner products");
  check(PcaSolver::lanczos, 1000, 1000, "eigenpairs");
  check(PcaSolver::power, 100, 30, "iterations");
}

TEST_CASE("incremental PCA reports its batches alone") {
  const Matrix<double> x = random_points<double>(90, 3, 2);
  auto stages = stages_reported_by(
      [&](const Context& context) { incremental_pca(x, {.batch_size = 45}, context); });
  CHECK(stages.size() == 1);
  CHECK(stages["batches"] == std::vector{0.5, 1.0});
}

}  // namespace
}  // namespace lowdim::test
