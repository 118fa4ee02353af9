// The most probable component of one row at a time, with the whiteners packed beforehand.

#include "cluster/mixture/mixture_steps.hpp"
#include "core/serving/shortcut.hpp"
#include "linalg/dense/padded.hpp"

namespace lowdim {
namespace detail {
namespace {

class MixtureShortcut : public Shortcut {
 public:
  // The E step needs no packing, and takes rows side by side, so it serves all but a few.
  explicit MixtureShortcut(const Mixture& model)
      : Shortcut(model.means.cols(), 1, model.means.rows(), kFewRows),
        model_(model),
        constants_(log_constants(model)) {
    if (!has_matrices(model.covariance_type)) return;
    for (Index first = 0; first < model.whiteners.rows(); first += n_features) {
      whiteners_.emplace_back(model.whiteners.middleRows(first, n_features));
    }
  }

  bool fill(const RowReader& x, Index begin, Index end, const RowWriter& out) const override {
    const Index d = n_features, stride = round_up(d, simd::lanes<double>());
    StackBuffer<double> scratch(3 * stride);
    double *const row = scratch.data(), *const gaps = row + stride, *const white = gaps + stride;
    for (Index i = begin; i < end; ++i) {
      for (Index j = 0; j < d; ++j) row[j] = x(i, j);
      double best = -std::numeric_limits<double>::infinity();
      for (Index c = 0; c < constants_.size(); ++c) {
        std::transform(row, row + d, &model_.means(c, 0), gaps, std::minus<double>());
        whiten(c, gaps, white, stride);
        const double density = constants_(c) - Vector<double>::Map(white, d).squaredNorm() / 2;
        if (density > best) out.set_label(i, c);
        best = std::max(best, density);
      }
      if (!std::isfinite(best)) return false;
    }
    return true;
  }

 private:
  void whiten(Index c, const double* gaps, double* white, Index stride) const {
    const Index d = n_features, first = covariance_row(model_, c);
    if (!whiteners_.empty())
      return whiteners_[first / d].multiply({gaps, 1, d, d}, 0, white, stride);
    const double* scales = &model_.whiteners(first, 0);
    const Index step = model_.whiteners.cols() == 1 ? 0 : 1;
    for (Index j = 0; j < d; ++j) white[j] = gaps[j] * scales[j * step];
  }

  const Mixture& model_;
  Vector<double> constants_;
  std::vector<ThinFactor<double>> whiteners_;
};

}  // namespace

template <class T>
void find_shortcuts(const GaussianMixtureModel<T>& model, Shortcuts& found) {
  require_mixture(model);
  found.predict = std::make_unique<MixtureShortcut>(model);
}

}  // namespace detail

LOWDIM_INSTANTIATE_SHORTCUTS(GaussianMixtureModel);

}  // namespace lowdim
