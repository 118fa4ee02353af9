#include "lowdim/storage/saved_model.hpp"

#include "core/instantiate.hpp"
#include "storage/field_io.hpp"
#include "storage/map_fields.hpp"

namespace lowdim {

using namespace detail;

namespace {

template <class Fields>
struct SavedKind {
  std::string_view estimator;
  std::string type;
  Fields fields;
};

template <Real T, class Fields>
SavedKind<Fields> saved_kind(std::string_view estimator, std::string_view type, Fields fields) {
  return {estimator, message(type, 8 * sizeof(T)), fields};
}

template <Real T>
auto kind_of(const PcaModel<T>&) {
  return saved_kind<T>("PCA", "PcaModel", kPcaFields);
}
template <Real T>
auto kind_of(const KernelPcaModel<T>&) {
  return saved_kind<T>("KernelPCA", "KernelPcaModel", kKernelPcaFields);
}
template <Real T>
auto kind_of(const NystroemModel<T>&) {
  return saved_kind<T>("Nystroem", "NystroemModel",
                       [](auto& model, auto visit) { visit_nystroem(model, visit); });
}
template <Real T>
auto kind_of(const IsomapModel<T>&) {
  return saved_kind<T>("Isomap", "IsomapModel", kIsomapFields);
}
template <Real T>
auto kind_of(const LleModel<T>&) {
  return saved_kind<T>("LocallyLinearEmbedding", "LleModel", kLleFields);
}
template <Real T>
auto kind_of(const TsneModel<T>&) {
  return saved_kind<T>("TSNE", "TsneModel", kTsneFields);
}
template <Real T>
auto kind_of(const UmapModel<T>&) {
  return saved_kind<T>("UMAP", "UmapModel", kUmapFields);
}

template <class Array>
bool has_shape(const Array& array, Index rows, Index cols) {
  return array.rows() == rows && array.cols() == cols;
}

bool all_below(const std::vector<Index>& indices, Index limit) {
  return std::ranges::all_of(indices, [&](Index i) { return 0 <= i && i < limit; });
}

Index count_or(const std::vector<Index>& landmarks, Index all) {
  return landmarks.empty() ? all : std::ssize(landmarks);
}

template <Real T>
bool agrees(const KernelReferences<T>& references, Index count) {
  return count > 0 && references.columns > 0 &&
         (references.kernel.kind == KernelKind::precomputed
              ? all_below(references.landmarks, references.columns) &&
                    count == count_or(references.landmarks, references.columns)
              : has_shape(references.rows, count, references.columns));
}

template <Real T>
bool agrees(const NeighborIndex<T>& index, Metric metric, Index n) {
  return !index.empty() && index.samples().rows() == n && index.metric().kind == metric.kind;
}

bool agrees(const PrincipalComponents& model) {
  const Index k = model.variances.size(), d = model.mean.size();
  return k > 0 && d > 0 && has_shape(model.components, k, d) && model.rank >= 0 &&
         (model.scale.size() == 0 || model.scale.size() == d);
}

template <Real T>
bool agrees(const KernelPcaModel<T>& model) {
  const Index n = model.embedding.rows(), k = model.embedding.cols();
  const Index m = count_or(model.references.landmarks, n);
  return agrees(model.references, m) && all_below(model.references.landmarks, n) &&
         model.eigenvalues.size() == k && has_shape(model.weights, k, m) &&
         model.offset.size() == k &&
         (model.dual_coefficients.size() == 0 ||
          has_shape(model.dual_coefficients, m, model.references.columns));
}

template <Real T>
bool agrees(const NystroemModel<T>& model) {
  const Index m = std::ssize(model.references.landmarks);
  return agrees(model.references, m) && has_shape(model.normalization, m, m);
}

template <Real T>
bool agrees(const IsomapModel<T>& model) {
  const Index n = model.embedding.rows(), k = model.embedding.cols();
  const Index m = count_or(model.landmarks, n);
  return k > 0 && agrees(model.index, model.neighborhood.metric, n) &&
         all_below(model.landmarks, n) && has_shape(model.geodesics, m, n) &&
         model.map.eigenvalues.size() == k && has_shape(model.map.weights, k, m) &&
         model.map.offset.size() == k;
}

template <Real T>
bool agrees(const LleModel<T>& model) {
  const Index k = model.embedding.cols();
  return k > 0 && agrees(model.index, model.options.metric, model.embedding.rows()) &&
         model.eigenvalues.size() == k && model.options.n_components == k;
}

template <Real T>
bool agrees(const NeighborIndex<T>& index, const Matrix<T>& map) {
  return map.cols() > 0 && !index.empty() && index.samples().rows() == map.rows();
}

template <Real T>
bool agrees(const TsneModel<T>& model) {
  return agrees(model.detail.index, model.embedding) && model.embedding.cols() <= 3;
}

template <Real T>
bool agrees(const UmapModel<T>& model) {
  const Index n = model.embedding.rows();
  return agrees(model.detail.index, model.embedding) && has_shape(model.graph, n, n) &&
         model.graph.is_sparse();
}

template <class Work>
void naming_the_file(const std::filesystem::path& path, Work work) {
  try {
    work();
  } catch (const InvalidArgument& fault) {
    const std::string_view text = fault.what();
    fail<FileError>(path.string(), " ", text, text.ends_with('.') ? "" : ".");
  } catch (const std::filesystem::filesystem_error& fault) {
    fail<FileError>(path.string(), " cannot be used: ", fault.code().message(), ".");
  }
}

const Json& fields_in(const Json& header, std::string_view type) {
  const Json& content = header.at("content");
  if (content.has("pipeline")) {
    fail("holds a pipeline of several steps, which only Python opens. Save each step alone");
  }
  const Json& model = content.at("estimator").at("model");
  if (model.at("type").text != type) fail("holds a ", model.at("type").text, ", not a ", type);
  return model.at("fields");
}

}  // namespace

template <SavedModel Model>
void save(const Model& model, const std::filesystem::path& path) {
  require_fitted(agrees(model));
  const auto kind = kind_of(model);
  FieldWriter writer;
  Json fields = Json::object();
  kind.fields(model,
              [&](const char* key, const auto& field) { fields.add(key, writer.write(field)); });
  const Json estimator =
      Json::tagged("class", Json::string(kind.estimator))
          .add("model", Json::tagged("type", Json::string(kind.type)).add("fields", fields));
  const Json header = Json::tagged("lowdim", Json::string(LOWDIM_VERSION))
                          .add("content", Json::tagged("estimator", estimator));
  naming_the_file(path, [&] { write_container(path, header, writer.arrays); });
}

template <SavedModel Model>
Model load(const std::filesystem::path& path, const Context& context) {
  Model model;
  const auto kind = kind_of(model);
  naming_the_file(path, [&] {
    ContainerReader file(path);
    const Json& fields = fields_in(file.header(), kind.type);
    FieldReader reader{file, context};
    Index used = 0;
    // A field that the file lacks keeps its default, which lets a model gain fields.
    kind.fields(model, [&](const char* key, auto& field) {
      if (!fields.has(key)) return;
      reader.read(fields.at(key), field);
      ++used;
    });
    if (used < std::ssize(fields.items)) fail("has unknown fields. It may be from a newer lowdim");
    file.verify_rest();
    if (!agrees(model)) fail("has arrays that contradict each other");
  });
  return model;
}

// Without the mark, Clang hides these along with the types of the models.
#define INSTANTIATE_KIND(Model)                                              \
  template LOWDIM_API void save(const Model&, const std::filesystem::path&); \
  template LOWDIM_API Model load<Model>(const std::filesystem::path&, const Context&);
#define INSTANTIATE(T)                \
  INSTANTIATE_KIND(PcaModel<T>)       \
  INSTANTIATE_KIND(KernelPcaModel<T>) \
  INSTANTIATE_KIND(NystroemModel<T>)  \
  INSTANTIATE_KIND(IsomapModel<T>)    \
  INSTANTIATE_KIND(LleModel<T>)       \
  INSTANTIATE_KIND(TsneModel<T>)      \
  INSTANTIATE_KIND(UmapModel<T>)
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
