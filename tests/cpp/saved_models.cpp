// Every file of tests/saved gives here what it gave in Python when it was written.
#include <unistd.h>

#include <fstream>
#include <map>

#include "core/rows.hpp"
#include "support.hpp"

namespace lowdim::test {
namespace {

static_assert(SavedModel<KMeansModel<float>> && SavedModel<FilterModel>);
static_assert(!SavedModel<int> && !SavedModel<PcaOptions> && !SavedModel<Mixture>);

struct RecordedOutput {
  bool is_labels = false;
  Matrix<double> values;
};

template <class Model, class Rows>
Matrix<double> output_of(const Model& model, const Rows& x, bool is_labels) {
  if constexpr (std::derived_from<Model, Selection>) {
    return select_columns<double>(model, x);
  } else {
    if constexpr (requires { predict(model, x); }) {
      if (is_labels) {
        const std::vector<Index> labels = predict(model, x);
        return Vector<Index>::Map(labels.data(), std::ssize(labels)).cast<double>();
      }
    }
    if constexpr (requires { transform(model, x); }) return transform(model, x);
    return {};
  }
}

// As a batch, and row by row.
void check_prepared(const PreparedModel& model, const Matrix<double>& x,
                    const Matrix<double>& expected, bool is_labels) {
  CHECK(model.n_features() == x.cols());
  for (const Index step : {x.rows(), Index{1}}) {
    Matrix<double> found(x.rows(), is_labels ? 1 : model.n_outputs());
    Vector<int> labels(x.rows());
    for (Index i = 0; i < x.rows(); i += step) {
      is_labels ? predict_into(model, x.middleRows(i, step), labels.segment(i, step))
                : transform_into(model, x.middleRows(i, step), found.middleRows(i, step));
    }
    if (is_labels) found = labels.cast<double>();
    REQUIRE(found.cols() == expected.cols());
    CHECK(largest_difference(found, expected) <= 1e-9);
  }
}

class SavedFiles {
 public:
  SavedFiles() {
    std::ifstream text(folder_ / "outputs.txt");
    for (std::string name; text >> name;) {
      Index rank = 0, rows = 0, cols = 1;
      text >> rank >> rows;
      if (rank == 2) text >> cols;
      unchecked[name] = {rank == 1, Matrix<double>(rows, cols)};
      for (double& value : unchecked[name].values.reshaped<Eigen::RowMajor>()) text >> value;
    }
    rows_ = unchecked.extract("new_rows").mapped().values;
  }

  template <class Model>
  void check(std::initializer_list<std::string> names) {
    for (const std::string& name : names) {
      CAPTURE(name);
      REQUIRE(unchecked.contains(name));
      const auto [is_labels, expected] = unchecked.extract(name).mapped();
      const auto model = load<Model>(folder_ / (name + ".lowdim"));
      const Matrix<double> found = output_of(model, rows_, is_labels);
      REQUIRE(std::pair(found.rows(), found.cols()) == std::pair(expected.rows(), expected.cols()));
      // UMAP places new rows in float. The record is from a machine with fused multiply-adds, and
      // the baseline kernels, which lack those, round each step otherwise.
      const bool unfused = name == "UMAP" && configuration().instruction_set == "baseline";
      CHECK(largest_difference(found, expected) <= (unfused ? 1e-4 : 1e-9));
      if (!std::same_as<Model, OutlierModel<double>>)
        check_prepared(prepare(model), rows_, found, is_labels);
      CHECK_THROWS_WITH(prepare(Model()), doctest::Contains("not fitted"));

      // The same without knowing the kind, from dense and from sparse rows.
      const Chain chain = load_chain(folder_ / (name + ".lowdim"));
      CHECK(chain.kind() == name);
      const double bound = name == "UMAP" ? 1e-4 : 1e-9;
      CHECK(largest_difference(output_of(chain, rows_, is_labels), found) <= 1e-9);
      CHECK(largest_difference(output_of(chain, detail::to_sparse<double>(rows_), is_labels),
                               found) <= bound);

      const auto copy = std::filesystem::temp_directory_path() / (name + std::to_string(getpid()));
      save(model, copy);
      CHECK(output_of(load<Model>(copy), rows_, is_labels) == found);
      std::filesystem::remove(copy);
      CHECK_THROWS_WITH(save(Model(), copy), doctest::Contains("not fitted"));
    }
  }

  std::map<std::string, RecordedOutput> unchecked;

 private:
  std::filesystem::path folder_ =
      std::filesystem::path(__FILE__).parent_path() / "../saved/format-1";
  Matrix<double> rows_;
};

}  // namespace

TEST_CASE("every saved model opens, gives its recorded output, and is saved again") {
  SavedFiles files;
  files.check<PcaModel<double>>({"PCA"});
  files.check<IncrementalPcaModel<double>>({"IncrementalPCA"});
  files.check<SparsePcaModel<double>>({"SparsePCA"});
  files.check<TruncatedSvdModel<double>>({"TruncatedSVD"});
  files.check<FactorAnalysisModel<double>>({"FactorAnalysis"});
  files.check<ProbabilisticPcaModel<double>>({"ProbabilisticPCA"});
  files.check<FastIcaModel<double>>({"FastICA"});
  files.check<NmfModel<double>>({"NMF"});
  files.check<R1dModel<double>>({"R1D"});
  files.check<AutoencoderModel<double>>({"Autoencoder"});
  files.check<NystroemModel<double>>({"Nystroem"});
  files.check<KernelPcaModel<double>>({"KernelPCA", "KernelSupervisedPCA"});
  files.check<ClassicalMdsModel<double>>({"ClassicalMDS"});
  files.check<MdsModel<double>>({"MDS"});
  files.check<NmdsModel<double>>({"NMDS"});
  files.check<PcoaModel<double>>({"PCoA"});
  files.check<FastMapModel<double>>({"FastMap"});
  files.check<MetricMapModel<double>>({"MetricMap"});
  files.check<KMeansModel<double>>({"KMeans", "ISODATA"});
  files.check<MiniBatchKMeansModel<double>>({"MiniBatchKMeans"});
  files.check<LeidenModel<double>>({"Leiden"});
  files.check<KernelKMeansModel<double>>({"KernelKMeans"});
  files.check<GaussianMixtureModel<double>>({"GaussianMixture"});
  files.check<MeanShiftModel<double>>({"MeanShift"});
  files.check<DbscanModel<double>>({"DBSCAN"});
  files.check<HdbscanModel<double>>({"HDBSCAN"});
  files.check<AgglomerativeModel<double>>({"AgglomerativeClustering"});
  files.check<AffinityPropagationModel<double>>({"AffinityPropagation"});
  files.check<SpectralClusteringModel<double>>({"SpectralClustering"});
  files.check<IsomapModel<double>>({"Isomap"});
  files.check<SpectralEmbeddingModel<double>>({"SpectralEmbedding"});
  files.check<DiffusionMapModel<double>>({"DiffusionMap"});
  files.check<LppModel<double>>({"LocalityPreservingProjection"});
  files.check<LleModel<double>>({"LocallyLinearEmbedding"});
  files.check<SupervisedLleModel<double>>({"SupervisedLLE"});
  files.check<PatchAlignmentModel<double>>({"PatchAlignment"});
  files.check<MvuModel<double>>({"MaximumVarianceUnfolding"});
  files.check<AffineEmbeddingModel<double>>({"AffineTransformationEmbedding"});
  files.check<ActionEmbeddingModel<double>>({"ActionRespectingEmbedding"});
  files.check<TsneModel<double>>({"TSNE"});
  files.check<UmapModel<double>>({"UMAP"});
  files.check<SupervisedPcaModel<double>>({"SupervisedPCA"});
  files.check<BairPcaModel<double>>({"BairSupervisedPCA"});
  files.check<LinearDiscriminantModel<double>>({"LinearDiscriminantAnalysis"});
  files.check<SlicedInverseRegressionModel<double>>({"SlicedInverseRegression"});
  files.check<KernelDimensionReductionModel<double>>({"KernelDimensionReduction"});
  files.check<MetricModel<double>>({"XingMetric", "MCML", "ClosedFormMetric"});
  files.check<FilterModel>({"FilterSelector"});
  files.check<MifsModel>({"MIFSSelector"});
  files.check<WrapperModel>({"SequentialSelector", "ExhaustiveSelector", "GeneticSelector"});
  files.check<LassoSelectorModel<double>>({"LassoSelector"});
  files.check<GreedySelectorModel<double>>({"GreedySelector"});
  files.check<PcaSelectorModel<double>>({"PCASelector"});
  files.check<HsicSelection>({"HSICSelector"});
  files.check<SupervisedPcaSelection>({"SupervisedPCASelector"});
  files.check<OutlierModel<double>>({"OutlierDetector"});
  files.check<NormalizationModel<double>>({"Normalize"});
  for (const auto& entry : files.unchecked) FAIL_CHECK(entry.first, " is not listed here");
}

}  // namespace lowdim::test
