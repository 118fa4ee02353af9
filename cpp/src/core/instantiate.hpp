// A source file ends by compiling its templates for float and double.
#pragma once

// A function that is the only template of its name.
#define LOWDIM_INSTANTIATE(function)                  \
  template decltype(function<float>) function<float>; \
  template decltype(function<double>) function<double>

// The functions of a model. Without the mark, Clang would hide its description.
#define LOWDIM_INSTANTIATE_DESCRIPTION(Model)                                             \
  template LOWDIM_API detail::ModelSummary detail::describe(Model<float>&, Description&); \
  template LOWDIM_API detail::ModelSummary detail::describe(Model<double>&, Description&)
#define LOWDIM_INSTANTIATE_TRANSFORM(Model)                                                     \
  template Matrix<float> transform(const Model<float>&, const Samples<float>&, const Context&); \
  template Matrix<double> transform(const Model<double>&, const Samples<double>&, const Context&)
#define LOWDIM_INSTANTIATE_INVERSE_TRANSFORM(Model)                                   \
  template Matrix<float> inverse_transform(const Model<float>&, MatrixView<float>,    \
                                           const Context&);                           \
  template Matrix<double> inverse_transform(const Model<double>&, MatrixView<double>, \
                                            const Context&)
#define LOWDIM_INSTANTIATE_PREDICT(Model)                                                          \
  template std::vector<Index> predict(const Model<float>&, const Samples<float>&, const Context&); \
  template std::vector<Index> predict(const Model<double>&, const Samples<double>&, const Context&)

// For any other overloads: `macro(T)` spells out their signatures.
#define LOWDIM_FOR_REALS(macro) macro(float) macro(double)
