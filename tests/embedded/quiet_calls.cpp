// What the shared library asks of the system: a prepared model nothing, and BLAS only what the
// application allows. This program stands in for glibc's and BLAS's functions, and counts the
// calls.
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <dlfcn.h>
#include <doctest/doctest.h>
#include <pthread.h>

#include <atomic>
#include <filesystem>
#include <lowdim/lowdim.hpp>

namespace {

struct Counts {
  int allocations = 0;
  int locks = 0;
  int products = 0;
};
thread_local Counts counts;

template <class Function>
Function* found_in_libraries(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

int (*const blas_threads)() = found_in_libraries<int()>("openblas_get_num_threads");
std::atomic<int> blas_threads_in_product = 0;

template <class... Arguments>
void count_product(const char* name, Arguments... arguments) {
  ++counts.products;
  if (blas_threads != nullptr) blas_threads_in_product = blas_threads();
  found_in_libraries<void(Arguments...)>(name)(arguments...);
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);

void* malloc(std::size_t size) noexcept { return ++counts.allocations, __libc_malloc(size); }
void* calloc(std::size_t n, std::size_t size) noexcept {
  return ++counts.allocations, __libc_calloc(n, size);
}
void* realloc(void* old, std::size_t size) noexcept {
  return ++counts.allocations, __libc_realloc(old, size);
}
void* aligned_alloc(std::size_t step, std::size_t size) noexcept {
  return ++counts.allocations, __libc_memalign(step, size);
}

// No worker is started or woken without it.
int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept {
  ++counts.locks;
  const timespec never{.tv_sec = std::numeric_limits<std::int32_t>::max(), .tv_nsec = 0};
  return pthread_mutex_timedlock(mutex, &never);
}

using P = void*;
void sgemm_(P a, P b, P c, P d, P e, P f, P g, P h, P i, P j, P k, P l, P m) {
  count_product("sgemm_", a, b, c, d, e, f, g, h, i, j, k, l, m);
}
void dgemm_(P a, P b, P c, P d, P e, P f, P g, P h, P i, P j, P k, P l, P m) {
  count_product("dgemm_", a, b, c, d, e, f, g, h, i, j, k, l, m);
}
}
#pragma GCC visibility pop

namespace lowdim::test {
namespace {

// From the very first call on, in both precisions, with and without strides, dense and sparse.
void check_quiet(const PreparedModel& model) {
  const Index d = model.n_features();
  const Matrix<float> rows = Matrix<float>::Random(16, d);
  const Eigen::MatrixXd columns = rows.cast<double>();
  const Csr<double> sparse{2, d, {0, 2, 3}, {0, d - 1, 1}, {1, 2, 3}};
  Eigen::MatrixXf out(16, model.n_outputs());
  int labels[16];
  const auto serve = [&](const InputRows& x, Index n) {
    if (model.can_transform()) transform_into(model, x, out.topRows(n));
    if (model.can_predict()) predict_into(model, x, {labels, n});
  };
  REQUIRE((model.can_transform() || model.can_predict()));
  counts = {};
  serve(rows.row(0), 1);
  serve(std::span(rows.data(), 3 * d), 3);
  serve(rows, 16);
  serve(columns.row(1), 1);
  serve(columns, 16);
  serve(sparse, 2);
  const Counts used = counts;
  CHECK(used.allocations == 0);
  CHECK(used.locks == 0);
  CHECK(used.products == 0);
}

template <class Model>
void check_saved(const std::string& name) {
  CAPTURE(name);
  const auto folder = std::filesystem::path(__FILE__).parent_path() / "../saved/format-1";
  check_quiet(prepare(load<Model>(folder / (name + ".lowdim"))));
}

TEST_CASE("a few rows through any linear or centre-based model ask nothing of the system") {
  check_saved<PcaModel<double>>("PCA");
  check_saved<IncrementalPcaModel<double>>("IncrementalPCA");
  check_saved<SparsePcaModel<double>>("SparsePCA");
  check_saved<TruncatedSvdModel<double>>("TruncatedSVD");
  check_saved<FactorAnalysisModel<double>>("FactorAnalysis");
  check_saved<ProbabilisticPcaModel<double>>("ProbabilisticPCA");
  check_saved<FastIcaModel<double>>("FastICA");
  check_saved<LppModel<double>>("LocalityPreservingProjection");
  check_saved<SupervisedPcaModel<double>>("SupervisedPCA");
  check_saved<BairPcaModel<double>>("BairSupervisedPCA");
  check_saved<LinearDiscriminantModel<double>>("LinearDiscriminantAnalysis");
  check_saved<SlicedInverseRegressionModel<double>>("SlicedInverseRegression");
  check_saved<KernelDimensionReductionModel<double>>("KernelDimensionReduction");
  check_saved<MetricModel<double>>("MCML");
  check_saved<ClassicalMdsModel<double>>("ClassicalMDS");
  check_saved<KMeansModel<double>>("ISODATA");
  check_saved<MiniBatchKMeansModel<double>>("MiniBatchKMeans");
  check_saved<MeanShiftModel<double>>("MeanShift");
  check_saved<AffinityPropagationModel<double>>("AffinityPropagation");
  check_saved<GaussianMixtureModel<double>>("GaussianMixture");
  check_saved<FilterModel>("FilterSelector");
  check_saved<LassoSelectorModel<double>>("LassoSelector");
}

TEST_CASE("nor do they through large ones, where the model's own functions do") {
  const Matrix<float> x = Matrix<float>::Random(300, 768);
  const auto model = pca<float>(x, {.n_components = 128});
  check_quiet(prepare(model));
  check_quiet(prepare(kmeans<float>(x, {.n_clusters = 256})));
  check_quiet(prepare(kmeans<float>(x, {.metric = KMeansMetric::cosine, .size_weighted = true})));

  counts = {};
  transform(model, x, {.threads = 2});
  const Counts used = counts;
  CHECK((used.allocations > 0 && used.locks > 0));
  CHECK((used.products > 0) == (configuration().blas == "linked"));
}

bool blas_has_one_limit() {
  constexpr int kOwnThreads = 1;  // OPENBLAS_THREAD in cblas.h.
  const auto threading = found_in_libraries<int()>("openblas_get_parallel");
  return threading != nullptr && threading() == kOwnThreads;
}

TEST_CASE("the application may keep its BLAS threads" * doctest::skip(!blas_has_one_limit())) {
  const Matrix<double> x = Matrix<double>::Random(300, 200);
  const auto model = pca<double>(x, {.n_components = 100});
  const Matrix<double> expected = transform(model, x);
  found_in_libraries<void(int)>("openblas_set_num_threads")(2);
  for (const bool hold : {true, false, true}) {
    hold_blas_to_one_thread(hold);
    CHECK(transform(model, x).isApprox(expected, 1e-12));
    CHECK(blas_threads_in_product == (hold ? 1 : 2));
    CHECK(blas_threads() == 2);
  }
}

}  // namespace
}  // namespace lowdim::test
