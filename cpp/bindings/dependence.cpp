#include "lowdim/kernels/dependence.hpp"

#include "model.hpp"

namespace lowdim::python {
namespace {

struct MeasureSettings {
  HsicOptions measure;
  std::optional<Index> n_permutations;
  std::uint64_t seed = 0;
};

constexpr auto kMeasureFields = [](auto& settings, auto visit) {
  visit_kernel(settings.measure.kernel, visit);
  visit_kernel(settings.measure.kernel_y, [&](const char* key, auto& field) {
    visit((std::string(key) + "_y").c_str(), field);
  });
  visit("unbiased", settings.measure.unbiased);
  visit("n_permutations", settings.n_permutations);
  visit("seed", settings.seed);
};

// Binds name(x, y, options, call) to the statistic and its p-value, which is 1 without a test.
template <class Measure, class Test>
void bind_measure(py::module_& module, const char* name, Measure measure, Test test) {
  module.def(
      name,
      [=](const py::object& x, const py::object& y, const py::dict& options, Call& call) {
        const auto settings = read_options<MeasureSettings>(options, kMeasureFields);
        return by_type(x, [&]<Real T>(T) -> py::object {
          const Samples<T> first = as_samples<T>(x), second = as_samples<T>(y);
          const PermutationTest result = call.run([&](const Context& context) {
            return settings.n_permutations
                       ? test(first, second, settings.measure,
                              Permutations{*settings.n_permutations, settings.seed}, context)
                       : PermutationTest{measure(first, second, settings.measure, context)};
          });
          return py::make_tuple(result.statistic, result.p_value);
        });
      },
      py::arg("x"), py::arg("y"), py::arg("options"), py::arg("call"));
}

}  // namespace

void bind_dependence(py::module_& module) {
  bind_measure(
      module, "hsic", [](const auto&... arguments) { return hsic(arguments...); },
      [](const auto&... arguments) { return hsic_test(arguments...); });
  bind_measure(
      module, "mmd",
      [](const auto& x, const auto& y, const HsicOptions& options, const Context& context) {
        return mmd(x, y, {options.kernel, options.unbiased}, context);
      },
      [](const auto& x, const auto& y, const HsicOptions& options, const auto&... rest) {
        return mmd_test(x, y, {options.kernel, options.unbiased}, rest...);
      });
  bind_measure(
      module, "distance_correlation",
      [](const auto& x, const auto& y, const HsicOptions&, const Context& context) {
        return distance_correlation(x, y, context);
      },
      [](const auto& x, const auto& y, const HsicOptions&, const auto&... rest) {
        return distance_correlation_test(x, y, rest...);
      });
}

}  // namespace lowdim::python
