// Patch alignment (Zhang, Tao, Li and Yang, 2009), the frame that LLE and its relatives share: the
// small matrices of all patches are added into one sparse matrix, whose lowest eigenvectors are the
// embedding. Each row of the sum gathers its own terms, so the threads need no locks.

#include "lowdim/manifold/alignment.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/checks.hpp"
#include "core/description.hpp"
#include "core/message.hpp"
#include "core/row_builder.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/eigen/eigenpairs.hpp"
#include "linalg/eigen/lowest.hpp"
#include "manifold/patches/assembly.hpp"

namespace lowdim {
namespace detail {
namespace {

std::vector<Index> block_starts(const Patches& patches) {
  std::vector<Index> starts(patches.offsets.size());
  for (Index patch = 0; patch + 1 < std::ssize(starts); ++patch) {
    const Index size = std::ssize(members_of(patches, patch));
    starts[patch + 1] = starts[patch] + size * size;
  }
  return starts;
}

struct BlockRow {
  const double* values;
  const Index* members;
  Index size;
};

constexpr Index kRowsAhead = 16;

struct BlockRows {
  std::vector<Index> ends;
  Buffer<BlockRow> rows;  // With kRowsAhead more at the end, to fetch ahead.
};

// The rows of blocks that belong to each point, in the order of the patches, so that both halves of
// the sum are added in one order and it is exactly symmetric.
BlockRows rows_by_point(const Patches& patches, std::span<const Index> starts,
                        const double* blocks) {
  std::vector<Index> ends(patches.n_points + 1);
  for (const Index member : patches.members) ++ends[member + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  Buffer<BlockRow> rows(std::ssize(patches.members) + kRowsAhead);
  for (Index patch = 0; patch + 1 < std::ssize(starts); ++patch) {
    const std::span<const Index> members = members_of(patches, patch);
    const Index size = std::ssize(members);
    for (Index r = 0; r < size; ++r) {
      rows[ends[members[r]]++] = {blocks + starts[patch] + r * size, members.data(), size};
    }
  }
  std::fill_n(&rows[std::ssize(patches.members)], kRowsAhead,
              BlockRow{blocks, patches.members.data(), 0});
  return {std::move(ends), std::move(rows)};
}

void require_patches(const Patches& patches) {
  require_in_range("The number of points", patches.n_points, 1, PTRDIFF_MAX);
  require_memory(40 * static_cast<double>(patches.n_points), "The alignment matrix",
                 "Use fewer points.");
  if (patches.offsets.size() < 2 || patches.offsets[0] != 0 ||
      patches.offsets.back() != std::ssize(patches.members) ||
      !std::ranges::is_sorted(patches.offsets)) {
    fail("There must be patches, with offsets that rise from 0 to the number of members.");
  }
  require_indices("The members of the patches", patches.members, patches.n_points);
}

}  // namespace

Csr<double> assemble(const Patches& patches, Index cost,
                     const std::function<void(Chunk, double*)>& fill, const Context& context,
                     Columns order) {
  const Index n = patches.n_points, count = std::ssize(patches.offsets) - 1;
  const std::vector<Index> starts = block_starts(patches);
  require_memory(8 * static_cast<double>(starts.back()), "The matrices of the patches",
                 "Use fewer neighbours.");
  const Buffer<double> blocks(starts.back());
  BlockRows sorted;
  parallel_for(context, {count, chunk_for(cost), "patches"}, [&](Chunk chunk) {
    // This needs no values, so one thread does it while the others begin.
    if (chunk.begin == 0) sorted = rows_by_point(patches, starts, blocks.data());
    fill(chunk, &blocks[starts[chunk.begin]]);
  });
  const std::vector<Index>& ends = sorted.ends;
  const BlockRow* rows = sorted.rows.data();
  const auto gather = [&](Index i, RowBuilder& row) {
    for (Index at = i > 0 ? ends[i - 1] : 0; at < ends[i]; ++at) {
      const BlockRow& soon = rows[at + kRowsAhead];
      fetch_ahead(soon.values, soon.size);
      fetch_ahead(soon.members, soon.size);
      row.add(rows[at].members, rows[at].values, rows[at].size);
    }
  };
  return build_rows(n, n, starts.back() / n, context, gather, order);
}

Spectrum aligned_columns(const Csr<double>& alignment, Index n_components,
                         const EigenOptions& solver, std::string_view remedy,
                         const Context& context) {
  const Index n = alignment.rows;
  Spectrum pairs = lowest_eigenpairs(alignment, n_components, solver, context);
  const double largest =
      Vector<double>::Map(alignment.values.data(), alignment.offsets[n]).maxCoeff();
  // An eigenvalue within about ten roundings is zero, or a hundred for a small matrix.
  const double zero = (n < 1000 ? 2e-14 : 2e-15) * largest;
  // So far below zero that rounding cannot explain it.
  if (pairs.values(0) < -1e6 * zero) {
    fail("The blocks must be positive semidefinite, but their sum has the eigenvalue ",
         pairs.values(0), ".");
  }
  // Flat data have as many null vectors as dimensions. Loose points give more, or ones that move
  // only those points.
  bool loose =
      pairs.values(n_components - 1) <= zero && n_components + 1 < n &&
      lowest_eigenpairs(alignment, n_components + 1, solver, context).values(n_components) <= zero;
  for (Index c = 0; c < n_components && pairs.values(c) <= zero; ++c) {
    const double moved = 1 / pairs.vectors.row(c).cwiseAbs2().squaredNorm();
    // `moved` is the effective number of points in the vector. What counts as few is a rule of
    // thumb.
    loose = loose || moved < std::min(30.0, static_cast<double>(n) / 20);
  }
  if (loose) {
    warn(context, WarningKind::non_positive_eigenvalue,
         "The neighbourhoods do not determine the embedding, so it is one of many that fit equally "
         "well: they overlap too thinly, or the data are flat in more than n_components "
         "dimensions. ",
         remedy);
  }
  pairs.values = pairs.values.cwiseMax(0);
  return pairs;
}

}  // namespace detail

Csr<double> alignment_matrix(const Patches& patches, std::span<const double> blocks,
                             const Context& context) {
  using namespace detail;
  require_patches(patches);
  const std::vector<Index> starts = block_starts(patches);
  if (starts.back() != std::ssize(blocks)) {
    fail("The patches need blocks with ", starts.back(), " entries, but there are ", blocks.size(),
         ".");
  }
  const auto fill = [&](Chunk chunk, double* out) {
    for (Index patch = chunk.begin; patch < chunk.end; ++patch) {
      const Index size = std::ssize(members_of(patches, patch));
      if (size == 0) continue;
      const auto given = Matrix<double>::Map(&blocks[starts[patch]], size, size);
      // The allowance, here and for the sums of the rows, suits blocks that were computed in float.
      if (!given.allFinite() ||
          (given - given.transpose()).cwiseAbs().maxCoeff() > 1e-6 * given.cwiseAbs().maxCoeff()) {
        fail("Block ", patch, " must be finite and symmetric.");
      }
      Matrix<double>::Map(out, size, size) = given / 2 + given.transpose() / 2;
      out += size * size;
    }
  };
  return assemble(patches, 8 * starts.back() / std::ssize(starts), fill, context,
                  Columns::ascending);
}

Eigenpairs<double> align_patches(const Patches& patches, std::span<const double> blocks,
                                 Index n_components, const EigenOptions& solver,
                                 const Context& context) {
  using namespace detail;
  Csr<double> sum = alignment_matrix(patches, blocks, context);
  require_components(n_components, sum.rows, 1);
  for (Index i = 0; i < sum.rows; ++i) {
    double total = 0, size = 0, *diagonal = nullptr;
    for (Index e = sum.offsets[i]; e < sum.offsets[i + 1]; ++e) {
      total += sum.values[e];
      size += std::abs(sum.values[e]);
      if (sum.indices[e] == i) diagonal = &sum.values[e];
    }
    if (diagonal == nullptr)
      fail("Point ", i,
           " lies in no patch, so nothing places it. Add it to a patch, or remove it.");
    if (!(std::abs(total) <= 1e-6 * size)) {
      fail("The rows of the blocks must sum to zero, but those of point ", i, " sum to ", total,
           ".");
    }
    *diagonal -= total;
  }
  const Spectrum pairs = aligned_columns(sum, n_components, resolve_options<double>(solver),
                                         "Use larger patches.", context);
  return {pairs.values,
          (conventional_signs<double>(pairs.vectors).asDiagonal() * pairs.vectors).transpose()};
}

void detail::describe(Patches& patches, Description& visit) {
  visit("n_points", patches.n_points);
  visit("offsets", patches.offsets);
  visit("members", patches.members);
}

}  // namespace lowdim
