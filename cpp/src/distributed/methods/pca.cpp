#include <algorithm>

#include "core/instantiate.hpp"
#include "decomposition/pca/principal_axes.hpp"
#include "distributed/methods/fits.hpp"
#include "distributed/table.hpp"

namespace lowdim::detail {

template <Real T>
PcaModel<T> pca_in_blocks(const BlocksOf<T>& x, const PcaOptions& options, const Context& context) {
  const Table outline = table_outline(x);
  const Index side = std::min(x.rows(), x.cols()),
              k = std::clamp<Index>(options.n_components.value_or(side), 1, side);
  const PcaSolver solver = options.solver == PcaSolver::automatic
                               ? cheapest_solver(outline, k, options.eigen_solver)
                               : options.solver;
  // These read the table by columns.
  if (solver == PcaSolver::dual || (solver == PcaSolver::svd && x.rows() < x.cols())) {
    return pca(x.gather("Set a small n_components, with solver='lanczos'."), options, context);
  }
  // A guess at what the solver will ask for; a wrong one costs a pass.
  std::optional<Precision> ahead;
  if (solver == PcaSolver::covariance &&
      !(options.variance && cheapest_solver(outline, 1, options.eigen_solver) != solver)) {
    const bool few = options.variance || options.mle || 2 * k <= side;
    ahead = outline.suits_float && few ? Precision::input : Precision::full;
  }
  return {fit_components(centred_table(x, ahead), options, context)};
}

LOWDIM_INSTANTIATE(pca_in_blocks);

}  // namespace lowdim::detail
