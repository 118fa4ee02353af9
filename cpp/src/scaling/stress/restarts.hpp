#pragma once

#include "lowdim/scaling/nmds.hpp"
#include "quality/ranked_pairs.hpp"

namespace lowdim::detail {

// Below this stress the order is as good as kept, and the search ends. It is vegan's `smin`.
inline constexpr double kPerfectStress = 1e-4;

struct Descent {
  Matrix<double> points;  // Centred, and of no particular size.
  double stress = 0;
  Index steps = 0;
  bool converged = false;
};

struct Restarts {
  Descent best;
  Index starts = 1;
  Index repeats = 0;
};

// The least stress-1 from `start` and from random starts.
Restarts restart_until_repeated(const RankedPairs& ranked, Matrix<double> start,
                                const NmdsOptions& options, const Context& context);

}  // namespace lowdim::detail
