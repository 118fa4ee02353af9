// Uses every public name as programs may, and links to the shared library. So a change that would
// break such a program fails here. tests/python/support/public_names.py adds to uses.inc.
#include <Eigen/SparseCore>
#include <cstdio>
#include <initializer_list>
#include <lowdim/lowdim.hpp>

namespace lowdim::promised {

// The calls are compiled and linked, but never made.
bool is_running = false;
#define LINKS(...) (is_running ? (__VA_ARGS__) : void())

int failures = 0;

template <class Value>
Value& some() {
  static Value* volatile nowhere = nullptr;
  return *nowhere;
}

void holds(bool fact, const char* file = __builtin_FILE(), int line = __builtin_LINE()) {
  if (!fact) failures += std::printf("changed: %s:%d\n", file, line) > 0;
}

template <class Enum>
void in_order(std::initializer_list<Enum> values) {
  for (int number = 0; const Enum value : values) holds(static_cast<int>(value) == number++);
}

template <class Value>
void use(const Value&) {}

template <Real T>
void use_classes() {
  const MatrixView<T> view(&some<T>(), 1, 1);
  use<Matrix<T>>(view.slice(0, view.rows()).eigen());
  use<T>(view(0, view.cols()) + *view.row(0) + *view.data());
  const Samples<T> x = Samples<T>(some<Matrix<T>>()).owned_by(std::shared_ptr<const void>());
  use<bool>(x.has_owner() && x.is_sparse() && x.rows() < x.cols());
  use<Samples<T>>(x.dense()), use<Samples<T>>(x.sparse()), use<Samples<T>>(some<Csr<T>>());
  const Targets y = some<std::vector<Index>>();
  use<bool>(y.has_classes() && y.rows() > 0);
  use<Targets>(y.classes()), use<Targets>(y.values()), use<Targets>(some<Matrix<double>>());

  const auto index = NeighborIndex<T>::approximate(x, Metric{}, Context{});
  use<bool>(NeighborIndex<T>(x, index.metric(), Context{}).empty() && index.is_approximate());
  use<Neighbors<T>>(index.knn(1)), use<Neighbors<T>>(index.knn(index.samples(), 1, Context{}));
  use<Csr<T>>(index.radius_neighbors(1)), use<Csr<T>>(index.radius_neighbors(x, 1, Context{}));

  const PreparedModel prepared = prepare(some<PcaModel<T>>(), Context{});
  use<bool>(prepared.can_transform() && prepared.can_predict() &&
            prepared.n_features() > PreparedModel().n_outputs());
  transform_into(prepare(some<FilterModel>()), {&some<T>(), 1, 1}, {&some<T>(), 1, 1});
  transform_into(prepared, some<Matrix<T>>().row(0), some<std::vector<T>>());
  predict_into(prepare(some<KMeansModel<T>>()), x, {&some<int>(), 1});

  save(load<PcaModel<T>>("", Context{}), "");
  save(load<KernelPcaModel<T>>(""), "");
  save(load<NystroemModel<T>>(""), "");
  save(load<IsomapModel<T>>(""), "");
  save(load<LleModel<T>>(""), "");
  save(load<TsneModel<T>>(""), "");
  save(load<UmapModel<T>>(""), "");
  use<std::runtime_error>(some<Error>()), use<InvalidArgument>(some<DisconnectedGraph>());
  use<Error>(some<InvalidArgument>()), use<Error>(some<NotConverged>());
  use<Error>(some<OutOfMemory>()), use<Error>(some<Cancelled>()), use<Error>(some<FileError>());
}

template <Real T>
void use_all() {
  LINKS(use_classes<T>());
#include "uses.inc"
}

}  // namespace lowdim::promised

int main() {
  lowdim::promised::use_all<float>();
  lowdim::promised::use_all<double>();
  return lowdim::promised::failures > 0 ? 1 : 0;
}
