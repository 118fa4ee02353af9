#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>

#include "core/rows.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

namespace fs = std::filesystem;

fs::path saved_file(const std::string& name) {
  return fs::path(__FILE__).parent_path() / "../saved/format-1" / (name + ".lowdim");
}

std::string bytes_in(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

struct ScratchFile {
  fs::path path = fs::temp_directory_path() / ("lowdim-test-" + std::to_string(getpid()));
  ~ScratchFile() { unlink(path.c_str()); }
};

// Python opens the files of from-cpp, so writing the same bytes shows that it can open ours.
template <class Model>
Model from_python(const std::string& name) {
  auto model = load<Model>(saved_file(name));
  const ScratchFile file;
  save(model, file.path);
  const auto after_version = [](const std::string& bytes) {
    return bytes.substr(std::min(bytes.size(), bytes.find("\"content\"")));
  };
  CHECK(after_version(bytes_in(file.path)) ==
        after_version(bytes_in(saved_file("from-cpp/" + name))));
  return model;
}

template <class Model, class Rows>
void check_round_trip(const Model& model, const Rows& x) {
  const ScratchFile file;
  save(model, file.path);
  CHECK(transform(load<Model>(file.path), x) == transform(model, x));
}

}  // namespace

TEST_CASE("models that Python saved transform here") {
  const auto sheet = from_python<IsomapModel<double>>("Isomap");
  const Matrix<double> x = sheet.index.samples().dense().eigen();
  CHECK(largest_difference(transform(sheet, x), sheet.embedding) < 1e-9);
  const auto local = from_python<LleModel<double>>("LocallyLinearEmbedding");
  CHECK(largest_difference(transform(local, x), local.embedding) < 1e-9);
  const auto curved = from_python<KernelPcaModel<double>>("KernelPCA");
  CHECK(largest_difference(transform(curved, x), curved.embedding) < 1e-9);
  const auto picture = from_python<TsneModel<double>>("TSNE");
  CHECK(transform(picture, x) == picture.embedding);
  const auto map = from_python<UmapModel<double>>("UMAP");
  CHECK(transform(map, x) == map.embedding);
  CHECK(largest_difference(transform(from_python<PcaModel<double>>("PCA"), x),
                           transform(pca<double>(x, {.n_components = 2}), x)) < 1e-9);
  CHECK(largest_difference(transform(from_python<NystroemModel<double>>("Nystroem"), x),
                           transform(nystroem<double>(x, {.n_components = 7}), x)) < 1e-9);
}

TEST_CASE("rows that Python saved in a narrower type are widened") {
  const std::pair<const char*, double> last_entries[] = {
      {"uint8", 255}, {"int8", -128}, {"uint16", 65535}, {"int16", -32768}, {"float32", 0.25}};
  for (const auto& [type, last] : last_entries) {
    const auto model = load<IsomapModel<double>>(saved_file(std::string("narrowed/") + type));
    const Matrix<double> x = model.index.samples().dense().eigen();
    CHECK(x == Matrix<double>{{0, 0}, {1, 2}, {4, 3}, {9, last}});
  }
}

#ifdef O_TMPFILE
TEST_CASE("a process that is killed while it saves leaves no draft") {
  const auto model = load<IsomapModel<double>>(saved_file("Isomap"));
  const fs::path folder = ScratchFile().path;
  fs::create_directory(folder);
  if (const int trial = open(folder.c_str(), O_TMPFILE | O_WRONLY, 0600); trial >= 0) {
    close(trial);
    const pid_t child = fork();
    if (child == 0) {
      const rlimit few_bytes{100, 100};
      std::signal(SIGXFSZ, [](int) { _exit(3); });
      setrlimit(RLIMIT_FSIZE, &few_bytes);
      save(model, folder / "model");
      _exit(0);
    }
    int status = 0;
    waitpid(child, &status, 0);
    CHECK(WEXITSTATUS(status) == 3);
    CHECK(fs::is_empty(folder));
  }
  fs::remove_all(folder);
}
#endif

TEST_CASE_TEMPLATE("a saved model transforms as it did", T, float, double) {
  const Matrix<T> x = random_points<T>(60, 4, 1), other = random_points<T>(9, 4, 2);
  const Csr<T> sparse = detail::to_sparse<T>(x);
  const Matrix<T> distances = all_distances(x).template cast<T>(), kernel = kernel_matrix<T>(x);
  const Kernel given{KernelKind::precomputed};
  const Metric cube{MetricKind::minkowski, INFINITY}, listed{MetricKind::precomputed};
  check_round_trip(pca<T>(x, {.n_components = 3, .whiten = true, .standardize = true}), other);
  check_round_trip(kernel_pca<T>(sparse, {.n_components = 2, .n_landmarks = 20}), other);
  check_round_trip(kernel_pca<T>(kernel, {.n_components = 2, .kernel = given}), kernel);
  check_round_trip(nystroem<T>(kernel, {.n_components = 9, .kernel = given}), kernel);
  check_round_trip(isomap<T>(sparse, {.metric = cube, .n_landmarks = 10}), other);
  check_round_trip(isomap<T>(distances, {.radius = 1.5, .metric = listed}), distances);
  check_round_trip(locally_linear_embedding<T>(distances, {.metric = listed}), distances);
  check_round_trip(tsne<T>(sparse, {.n_components = 3, .metric = cube}), other);
  check_round_trip(umap<T>(x, {.disconnection_distance = 2, .transform_seed = 1}), other);
  check_round_trip(umap<T>(distances, {.metric = listed}), distances);
}

TEST_CASE("every truncation and every changed byte of a saved model is found") {
  const std::string whole = bytes_in(saved_file("PCA"));
  const ScratchFile file;
  for (std::size_t at = 0; at < whole.size(); ++at) {
    std::string changed = whole;
    changed[at] ^= 1;
    for (const std::string& bytes : {whole.substr(0, at), changed}) {
      std::ofstream(file.path, std::ios::binary) << bytes;
      REQUIRE_THROWS_AS(load<PcaModel<double>>(file.path), FileError);
    }
  }
}

TEST_CASE("a stream and memory hold the bytes of the file") {
  const auto model = load<IsomapModel<double>>(saved_file("Isomap"));
  const ScratchFile file;
  save(model, file.path);
  const std::string whole = bytes_in(file.path), shifted = " " + whole;
  CHECK(std::ranges::equal(save_to_memory(model), std::as_bytes(std::span(whole))));
  const auto unaligned = std::as_bytes(std::span(shifted)).subspan(1);
  CHECK(save_to_memory(load<IsomapModel<double>>(unaligned)) == save_to_memory(model));
  std::ostringstream stream;
  save(model, stream);
  CHECK(stream.str() == whole);
}

TEST_CASE("models follow each other in a stream that cannot seek") {
  struct OneWay : std::streambuf {
    explicit OneWay(std::string& bytes) { setg(&bytes[0], &bytes[0], &bytes[bytes.size()]); }
  };
  const auto large = pca<float>(random_points<float>(300, 200, 1));
  std::ostringstream written;
  save(large, written);
  std::string bytes = written.str() + bytes_in(saved_file("KMeans")) + "end";
  OneWay buffer(bytes);
  std::istream stream(&buffer);
  CHECK(load<PcaModel<float>>(stream).components == large.components);
  CHECK(load<KMeansModel<double>>(stream).centers ==
        load<KMeansModel<double>>(saved_file("KMeans")).centers);
  CHECK(stream.get() == 'e');
}

TEST_CASE("a stream or buffer that is cut short, or fails, is named") {
  using doctest::Contains;
  using Model = PcaModel<double>;
  const std::string whole = bytes_in(saved_file("PCA"));
  for (std::size_t at = 0; at < whole.size(); ++at) {
    std::istringstream stream(whole.substr(0, at));
    REQUIRE_THROWS_WITH(load<Model>(stream), Contains("The stream is truncated"));
    REQUIRE_THROWS_WITH(load<Model>(std::as_bytes(std::span(whole).first(at))),
                        Contains("The buffer is truncated"));
  }
  std::istringstream strict(whole.substr(0, 50));
  strict.exceptions(std::ios::failbit);
  CHECK_THROWS_AS(load<Model>(strict), FileError);
  std::fstream closed;
  CHECK_THROWS_WITH(save(load<Model>(saved_file("PCA")), closed), Contains("cannot be written"));
  CHECK_THROWS_WITH(load<Model>(closed), Contains("cannot be read"));
}

TEST_CASE("a file or model that does not fit is named") {
  using doctest::Contains;
  CHECK_THROWS_WITH(load<PcaModel<float>>(saved_file("PCA")), Contains("holds a PcaModel64"));
  CHECK_THROWS_WITH(load<PcaModel<float>>(saved_file("absent")), Contains("No such file"));
  CHECK_THROWS_AS(load<PcaModel<float>>(fs::temp_directory_path()), FileError);
  auto model = load<IsomapModel<double>>(saved_file("Isomap"));
  CHECK_THROWS_WITH(save(model, saved_file("absent/model")), Contains("cannot be written"));
  model.map.offset.resize(7);
  CHECK_THROWS_WITH(save(model, ScratchFile().path), Contains("do not match"));
}

}  // namespace lowdim::test
