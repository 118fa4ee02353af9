// Nystrom features (Williams and Seeger, 2001): a row's kernel values to the landmarks, times an
// inverse root of the kernel among those.
//
// The default root is the symmetric one, as in scikit-learn. A triangular root gives the same inner
// products with about half the multiplications, but serves only where the landmarks' block is well
// conditioned. kernels/nystrom.cpp says which eigenvalues count.

#include "lowdim/decomposition/nystroem.hpp"

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "decomposition/kernel/kernel_fits.hpp"
#include "kernels/description_parts.hpp"
#include "kernels/whitening.hpp"
#include "linalg/dense/product.hpp"
#include "quality/degeneracy.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Checks the landmarks that are given, and tells how many to draw.
Index landmarks_to_draw(Index n, const NystroemOptions& options, const Context& context) {
  require_indices("landmarks", options.landmarks, n);
  if (!options.landmarks.empty()) return 0;
  require_in_range("n_components", options.n_components, 1, PTRDIFF_MAX);
  if (options.n_components > n) {
    warn(context, WarningKind::adjusted_option, "n_components = ", options.n_components,
         " exceeds n_samples = ", n,
         ", so every row is a landmark. Lower n_components to avoid this.");
  }
  return std::min(options.n_components, n);
}

template <Real T>
KernelReferences<T> choose_references(const LandmarkSource<T>& source,
                                      const NystroemOptions& options, const Context& context) {
  std::vector<Index> landmarks = options.landmarks;
  if (const Index count = landmarks_to_draw(source.rows, options, context); count > 0) {
    landmarks = draw_landmarks(source, count, options.sampling, options.seed, context);
  }
  KernelReferences<T> references = source.references(std::move(landmarks));
  warn_if_kernel_misfits(source.at_hand(references), references.rows, references.kernel, context,
                         source.whole.rows() > 0 ? kLeastKernelValue : kLeastAffinity);
  return references;
}

template <Real T>
Matrix<T> inverse_root(const Samples<T>& x, const KernelReferences<T>& references, bool triangular,
                       const Context& context) {
  Matrix<double> block = landmark_block(x, references, Origin::zero, context);
  if (triangular) {
    const Matrix<double> lower = triangular_whitening<T>(block, context);
    if (lower.size() > 0) return finite_coordinates<T>(lower);
  }
  const Spectrum pairs = significant_pairs<T>(std::move(block), context);
  return finite_coordinates<T>(
      multiply<double>(transposed(pairs.vectors), whitening(pairs), context));
}

}  // namespace

template <Real T>
NystroemModel<T> detail::fit_nystroem(const LandmarkSource<T>& source,
                                      const NystroemOptions& options, const Context& context) {
  KernelReferences<T> references = choose_references(source, options, context);
  Matrix<T> normalization =
      inverse_root(source.at_hand(references), references, options.triangular, context);
  return {std::move(references), std::move(normalization)};
}

template <class T>
NystroemModel<T> nystroem(const Samples<T>& x, const NystroemOptions& options,
                          const Context& context) {
  require_kernel_input(x, options.kernel, context);
  return fit_nystroem(landmark_source(x, options.kernel), options, context);
}

template <class T>
NystroemFeatures<T> nystroem_features(const Samples<T>& x, const NystroemOptions& options,
                                      const Context& context) {
  require_kernel_input(x, options.kernel, context);
  NystroemFeatures<T> result{
      {choose_references(landmark_source(x, options.kernel), options, context), {}}, {}};
  NystroemModel<T>& model = result.model;
  // The decomposition has one thread, and may run on any, so its warnings wait for the caller's.
  std::vector<Warning> warnings;
  Context aside = context;
  aside.on_warning = [&](const Warning& warning) { warnings.push_back(warning); };
  const KernelRows<T> kernel(model.references, Origin::zero, context);
  result.features = kernel.matrix(x, [&] {
    model.normalization = inverse_root(x, model.references, options.triangular, aside);
  });
  for (const Warning& warning : warnings) warn(context, warning.kind, warning.message);
  kernel.multiply_in_place(result.features, model.normalization);
  return result;
}

template <class T>
Matrix<T> transform(const NystroemModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  require_consistent(model);
  const KernelRows<T> kernel(model.references, Origin::zero, context);
  return kernel.times(x, model.normalization);
}

void detail::describe(NystroemOptions& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.kernel, visit);
  visit("sampling", options.sampling, kSamplingWords);
  visit("landmarks", options.landmarks);
  visit("seed", options.seed);
  visit("triangular", options.triangular);
}

template <class T>
ModelSummary detail::describe(NystroemModel<T>& model, Description& visit) {
  const Index m = model.normalization.rows();
  describe_references(model.references, m, kAnySize, visit);
  visit("normalization", model.normalization, {m, m});
  return summary<T>("NystroemModel", "Nystroem", model.references.columns);
}

LOWDIM_INSTANTIATE_DESCRIPTION(NystroemModel);
LOWDIM_INSTANTIATE(detail::fit_nystroem);
LOWDIM_INSTANTIATE(nystroem);
LOWDIM_INSTANTIATE(nystroem_features);
LOWDIM_INSTANTIATE_TRANSFORM(NystroemModel);

}  // namespace lowdim
