// Each kind of input must give the bits that the library's own types give. tests/promised checks
// that every function takes them.
#include <Eigen/SparseCore>
#include <array>
#include <string>

#include "support.hpp"

namespace lowdim::test {
namespace {

using RowMajorXd = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

template <class A, class B>
bool is_identical(const A& a, const B& b) {
  static_assert(std::same_as<typename A::Scalar, typename B::Scalar>);
  return a.rows() == b.rows() && a.cols() == b.cols() &&
         std::equal(a.data(), a.data() + a.size(), b.data());
}

// Whether the samples made of x hold the expected numbers, and whether they are a copy.
template <class X>
void check_dense_input(const X& x, const Matrix<double>& expected, bool is_copied) {
  const Samples<double> samples = detail::as_samples<double>(x);
  CHECK(samples.has_owner() == is_copied);
  CHECK(is_identical(samples.dense().eigen(), expected));
}

template <class X>
void check_sparse_input(const X& x, const Matrix<double>& expected, bool is_copied = true) {
  const Samples<double> samples = detail::as_samples<double>(x);
  CHECK(samples.has_owner() == is_copied);
  const CsrView<double> csr = samples.sparse();
  Matrix<double> found = Matrix<double>::Zero(csr.rows, csr.cols);
  for (Index i = 0; i < csr.rows; ++i) {
    const Index begin = csr.offsets[i], end = csr.offsets[i + 1];
    CHECK(std::ranges::is_sorted(csr.indices.subspan(begin, end - begin)));
    for (Index at = begin; at < end; ++at) found(i, csr.indices[at]) += csr.values[at];
  }
  CHECK(is_identical(found, expected));
}

TEST_CASE("dense input is viewed where its rows are contiguous, and copied otherwise") {
  Matrix<double> x = random_points<double>(6, 4, 1);
  const Eigen::MatrixXd columns = x, turned = x.transpose();
  constexpr bool kCopied = true, kViewed = false;

  check_dense_input(Eigen::Map<RowMajorXd>(x.data(), 6, 4), x, kViewed);
  check_dense_input(Eigen::Ref<const RowMajorXd>(x), x, kViewed);
  check_dense_input(x.middleRows(1, 3), x.middleRows(1, 3), kViewed);
  check_dense_input(x.row(2).tail(3), x.row(2).tail(3), kViewed);
  check_dense_input(x.array(), x, kViewed);
  check_dense_input(turned.transpose(), x, kViewed);
  check_dense_input(columns.col(1), x.col(1), kViewed);
  check_dense_input(x.topRows(0), Matrix<double>(0, 4), kViewed);

  check_dense_input(columns, x, kCopied);
  check_dense_input(static_cast<const Eigen::MatrixBase<Eigen::MatrixXd>&>(columns), x, kCopied);
  check_dense_input(columns.row(1), x.row(1), kCopied);
  check_dense_input(x.col(1), x.col(1), kCopied);
  check_dense_input(x.leftCols(3), x.leftCols(3), kCopied);
  check_dense_input(x.colwise().reverse(), x.colwise().reverse(), kCopied);
  check_dense_input(2 * columns.array(), 2 * x, kCopied);
  check_dense_input(Eigen::Matrix<double, 6, 4>(x), x, kCopied);
  const Eigen::Map<const RowMajorXd, 0, Eigen::OuterStride<>> even_rows(x.data(), 3, 4, {8});
  check_dense_input(even_rows, x(Eigen::seq(0, 5, 2), Eigen::indexing::all), kCopied);
  const Eigen::Map<const RowMajorXd, 0, Eigen::Stride<4, 2>> even_columns(x.data(), 6, 2);
  check_dense_input(even_columns, x(Eigen::indexing::all, Eigen::seq(0, 3, 2)), kCopied);

  const Eigen::MatrixXi counts = (100 * x).cast<int>();
  check_dense_input(counts, widened(counts), kCopied);
  const Matrix<float> floats = x.cast<float>();
  check_dense_input(Samples<float>(floats), widened(floats), kCopied);
}

TEST_CASE("sparse input of any order, compressed or not, becomes sorted rows") {
  const Matrix<double> x = random_points<double>(7, 5, 2).cwiseMax(0.1).array() - 0.1;
  const Eigen::SparseMatrix<double> by_columns = x.sparseView();
  const Eigen::SparseMatrix<double, Eigen::RowMajor> by_rows = by_columns;
  Eigen::SparseMatrix<double, Eigen::RowMajor, Index> wide = x.sparseView();
  wide.makeCompressed();
  REQUIRE((by_columns.nonZeros() > 5 && by_columns.nonZeros() < 35));

  check_sparse_input(by_columns, x);
  check_sparse_input(by_rows, x);
  check_sparse_input(by_columns.transpose(), x.transpose());
  check_sparse_input(by_columns.middleCols(1, 3), x.middleCols(1, 3));
  check_sparse_input(by_columns.topRows(4), x.topRows(4));
  check_sparse_input(by_rows.row(3), x.row(3));
  check_sparse_input(Eigen::SparseVector<double>(by_columns.col(2)), x.col(2));
  check_sparse_input(by_columns + by_columns, 2 * x);
  check_sparse_input(wide, x, /*is_copied=*/false);
  check_sparse_input(wide.bottomRows(3), x.bottomRows(3));
  wide.reserve(Eigen::VectorXi::Constant(7, 2));
  REQUIRE_FALSE(wide.isCompressed());
  check_sparse_input(wide, x);
}

TEST_CASE("a stored zero of an Eigen graph is an edge") {
  Eigen::SparseMatrix<float> graph(3, 3);
  graph.insert(0, 2) = 0;
  graph.insert(2, 0) = 0;
  CHECK(connected_components(graph) == std::vector<Index>{0, 1, 0});
  const Matrix<float> paths = geodesics(graph, std::array{2});
  CHECK((paths.rows() == 1 && paths(0, 0) == 0 && std::isinf(paths(0, 1))));
}

TEST_CASE("the number type is that of the matrices, unless it is named or a model has one") {
  const Matrix<double> x = random_points<double>(40, 5, 3);
  const Eigen::MatrixXd doubles = x;
  const Eigen::MatrixXf floats = x.cast<float>();
  const Matrix<float> narrow = floats;

  const PcaModel<double> model = pca(doubles, {.n_components = 2});
  CHECK(is_identical(model.components, pca<double>(x, {.n_components = 2}).components));
  static_assert(std::same_as<decltype(pca(floats)), PcaModel<float>>);
  static_assert(std::same_as<decltype(pca(narrow)), PcaModel<float>>);
  static_assert(std::same_as<decltype(pca<float>(doubles)), PcaModel<float>>);
  static_assert(std::same_as<decltype(pca(Eigen::MatrixXi())), PcaModel<double>>);
  static_assert(std::same_as<decltype(kernel_matrix(floats, narrow)), Matrix<float>>);
  static_assert(std::same_as<decltype(kernel_matrix(floats, doubles)), Matrix<double>>);
  static_assert(
      std::same_as<decltype(supervised_pca(floats, Eigen::VectorXd())), SupervisedPcaModel<float>>);
  static_assert(std::same_as<decltype(NeighborIndex(floats)), NeighborIndex<float>>);

  const Matrix<double> z = transform(model, Samples<double>(x));
  CHECK(is_identical(transform(model, doubles), z));
  CHECK(is_identical(transform(model, {{x.data(), 40, 5}}), z));
  CHECK(is_identical(transform(model, narrow), transform(model, widened(floats))));
  CHECK(is_identical(inverse_transform(model, Eigen::MatrixXd(z)),
                     inverse_transform(model, {z.data(), 40, 2})));
  CHECK(is_identical(denoise(model, floats), denoise(model, widened(floats))));
  CHECK(trustworthiness(doubles, {z.data(), 40, 2}) == trustworthiness<double>(x, z));
  CHECK(trustworthiness(floats, z) == trustworthiness<double>(widened(floats), z));
  CHECK(estimate_bandwidth(doubles) == estimate_bandwidth<double>(x, 0.3));
}

TEST_CASE("a prepared model takes expressions and sparse matrices") {
  const Matrix<double> x = random_points<double>(12, 4, 6);
  const PreparedModel model = prepare(pca(x, {.n_components = 2}));
  Matrix<double> expected(12, 2), found = Matrix<double>::Zero(12, 2);
  transform_into(model, x, expected);
  transform_into(model, Eigen::SparseMatrix<double>(x.sparseView()), found);
  CHECK(largest_difference(found, expected) < 1e-14);
  std::array<double, 2> row{};
  transform_into(model, 2 * x.row(3).transpose() / 2, {row.data(), 1, 2});
  CHECK(std::abs(row[1] - expected(3, 1)) < 1e-14);
}

TEST_CASE("integers are classes and reals are values, in any container") {
  const Matrix<double> x = random_points<double>(30, 4, 4);
  std::vector<Index> classes(30);
  for (Index i = 0; i < 30; ++i) classes[i] = i % 3;
  const std::vector<int> ints(classes.begin(), classes.end());
  const Eigen::VectorXi vector = Eigen::Map<const Eigen::VectorXi>(ints.data(), 30);
  const Eigen::VectorXd reals = vector.cast<double>();

  const auto by_classes = filter_selector<double>(x, classes).scores;
  CHECK(is_identical(filter_selector(x, ints).scores, by_classes));
  CHECK(is_identical(filter_selector(x, vector.transpose()).scores, by_classes));
  const auto by_values = supervised_pca<double>(x, Matrix<double>(reals)).components;
  CHECK(is_identical(supervised_pca(x, reals).components, by_values));
  CHECK(is_identical(supervised_pca(x, std::vector<float>(ints.begin(), ints.end())).components,
                     by_values));

  CHECK(is_identical(closed_form_metric(x, ints).components,
                     closed_form_metric(x, {.classes = classes}).components));
  CHECK(is_identical(linear_discriminant(x, reals).components,
                     linear_discriminant<double>(x, classes).components));
  CHECK_THROWS_WITH_AS(linear_discriminant(x, reals / 2), doctest::Contains("whole numbers"),
                       InvalidArgument);
  CHECK_THROWS_WITH_AS(linear_discriminant(x, vector.array() - 1),
                       doctest::Contains("number_classes"), InvalidArgument);
  CHECK_THROWS_WITH_AS(linear_discriminant(x, x), doctest::Contains("one column"), InvalidArgument);
}

TEST_CASE("number_classes numbers labels in ascending order") {
  const auto [numbers, labels] = number_classes(std::vector<std::string>{"oak", "ash", "oak"});
  CHECK(numbers == std::vector<Index>{1, 0, 1});
  CHECK(labels == std::vector<std::string>{"ash", "oak"});
  CHECK(number_classes(Eigen::Vector4d(10, -1, 2.5, -1)).numbers == std::vector<Index>{2, 0, 1, 0});
  CHECK_THROWS_AS(number_classes(std::array{1.0, std::nan("")}), InvalidArgument);
}

TEST_CASE("what keeps rows does not depend on the caller's memory") {
  const Matrix<double> x = random_points<double>(50, 3, 5);
  const auto check = [&](auto fit, auto use) {
    const auto expected = use(fit(x));
    Matrix<double> lent = x;
    const auto from_view = fit(lent.topRows(50));
    const auto from_copy = fit(Eigen::MatrixXd(lent));
    lent.setZero();
    // Takes over the memory of any copy that was freed.
    const std::vector<Matrix<double>> litter(8, lent);
    CHECK((use(from_view) == expected));
    CHECK((use(from_copy) == expected));
  };
  const auto embed = [&](const auto& model) { return transform(model, x.topRows(5)); };
  check([](const auto& rows) { return isomap(rows); }, embed);
  check([](const auto& rows) { return kernel_pca(rows); }, embed);
  check([](const auto& rows) { return mds(rows); }, embed);
  check([](const auto& rows) { return NeighborIndex(rows); },
        [&](const auto& index) { return index.knn(x.topRows(5), 3).distances; });
  check([&](const auto& rows) { return cross_validated_scorer(rows, x.col(0)); },
        [](const SubsetScorer& scorer) { return sequential_selector(scorer).best_score; });
}

}  // namespace
}  // namespace lowdim::test
