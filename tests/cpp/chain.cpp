// Python's tests hold the steps of a chain against scikit-learn and `lowdim apply`, through C.
#include <Eigen/SparseCore>
#include <fstream>

#include "core/rows.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

std::filesystem::path chain_file(const std::string& name) {
  return std::filesystem::path(__FILE__).parent_path() / "../saved/format-1" / (name + ".lowdim");
}

}  // namespace

TEST_CASE("a chain tells what a file holds, and fills its gaps") {
  const auto path = chain_file("from-command-line/standardized-isomap");
  std::ifstream stream(path, std::ios::binary);
  const Chain chain = load_chain(stream);
  CHECK(chain.steps() == std::vector<std::string>{"Standardizer", "Isomap"});
  CHECK(chain.feature_names().front() == "größe");
  CHECK(std::tuple(chain.n_features(), chain.n_outputs()) == std::tuple(4, 2));
  CHECK(chain.fills_gaps());
  CHECK(transform(chain, std::vector<float>{1, NAN, 0.1F, 3}).allFinite());
  CHECK_THROWS_WITH(predict(chain, std::vector<double>(4)), doctest::Contains("no predict"));
  CHECK_THROWS_WITH(load<IsomapModel<double>>(path), doctest::Contains("load_chain"));
  CHECK_THROWS_WITH(transform(Chain(), std::vector<double>(4)), doctest::Contains("empty"));
}

TEST_CASE_TEMPLATE("a chain takes any layout, and a model from memory", T, float, double) {
  const Matrix<T> x = random_points<T>(40, 6, 1);
  const auto model = pca<T>(x, {.n_components = 3});
  const Chain chain = load_chain(save_to_memory(model));
  const Eigen::MatrixXd by_columns = x.template cast<double>();
  Eigen::MatrixXf out(40, 3);
  transform_into(chain, by_columns, out);
  CHECK(largest_difference(out, transform(model, x)) < 1e-5);
  CHECK(largest_difference(transform(chain, by_columns.row(7)), out.row(7)) < 1e-5);
  CHECK_FALSE(chain.fills_gaps());
}

TEST_CASE_TEMPLATE("sparse rows give what dense ones give along a chain", T, float, double) {
  // Normalize, MaxAbsScaler, a selector, TruncatedSVD, StandardScaler and KMeans.
  const Chain chain = load_chain(chain_file("pipelines/counts"));
  const Index d = chain.n_features();
  Matrix<T> x = (3 * random_points<T>(20, d, 1)).array().round().max(0);
  x(0, 0) = 0;
  const Csr<T> few = detail::to_sparse<T>(x);
  CHECK(largest_difference(transform(chain, few), transform(chain, x)) < 1e-4);
  CHECK(predict(chain, few) == predict(chain, x));

  const Eigen::SparseMatrix<T> of_eigen = x.sparseView();
  Matrix<double> distances(20, chain.n_outputs());
  transform_into(chain, of_eigen, distances);
  CHECK(distances == transform(chain, few));
  CHECK(predict(chain, of_eigen) == predict(chain, few));
}

}  // namespace lowdim::test
