#include "optimize/semidefinite/preconditioner.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/memory/allocation.hpp"
#include "core/row_builder.hpp"
#include "core/threads/progress.hpp"
#include "linalg/dense/product.hpp"

namespace lowdim::detail {
namespace {

// The share by which a diagonal is raised, to pin the translations. It is just enough to outweigh
// the rounding of the factorisation.
constexpr double kPinning = 1e-11;

// The ends of the one or two links of a constraint.
struct ConstraintEnds {
  ConstraintEnds(const DistanceProgram& program, Index c) : count(c < program.edges() ? 2 : 4) {
    const Link* link = &program.links[count == 2 ? c : 2 * c - program.edges()];
    points = {link->from, link->to, link[count / 4].from, link[count / 4].to};
  }
  Index count;
  std::array<Index, 4> points = {};
};

Csr<double> meeting_pattern(const DistanceProgram& program, const Context& context) {
  std::vector<std::vector<Index>> constraints_at(program.points);
  program.for_each_term([&](Index c, Index link, double) {
    constraints_at[program.links[link].from].push_back(c);
    constraints_at[program.links[link].to].push_back(c);
  });
  const Index n = program.points, cost = 8 * std::ssize(program.links) / n;
  return build_rows(n, n, cost, context, [&](Index i, RowBuilder& row) {
    for (const Index c : constraints_at[i]) {
      for (const Index j : ConstraintEnds(program, c).points) row.add(j, 0);
    }
  });
}

// The same order and fronts serve when each entry becomes a square block.
FrontTree plan_for_blocks(const FrontTree& plan, Index width) {
  FrontTree wide = plan;
  wide.rows.resize(plan.rows.size() * width);
  wide.positions.resize(wide.rows.size());
  for (Index at = 0; at < std::ssize(wide.rows); ++at) {
    wide.rows[at] = static_cast<std::int32_t>(plan.rows[at / width] * width + at % width);
    wide.positions[wide.rows[at]] = static_cast<std::int32_t>(at);
  }
  for (FrontTree::Front& front : wide.fronts) {
    for (Index* count : {&front.first, &front.pivots, &front.border}) *count *= width;
  }
  wide.entries *= std::pow(width, 2);
  wide.operations *= std::pow(width, 3);
  return wide;
}

}  // namespace

GaussNewtonPreconditioner::GaussNewtonPreconditioner(const DistanceProgram& program,
                                                     const Context& context)
    : program_(program),
      context_(context),
      quiet_(silenced(context)),
      pattern_(meeting_pattern(program, quiet_)),
      plan_(plan_factor(pattern_, quiet_)) {
  if (program.basis.size() > 0) return;
  const auto links = static_cast<double>(program.links.size());
  // With more fill than this, a rule of thumb, a solve would cost far more than the rest of a step.
  diagonal_only_ = plan_.entries > 30 * links;
  // A factor may cost about as much as the steps that it serves. Twins get far more, since the
  // Laplacian is a poor guide to them.
  const bool has_twins = program.constraints() > program.edges();
  // The budgets, in operations, and the limit of 12 columns are rules of thumb.
  const double budget = has_twins ? 1e8 + 1e5 * links : 1e7 + 2500 * links;
  const double affordable = std::min(12.0, std::cbrt(budget / plan_.operations));
  if (!diagonal_only_ && affordable >= 2) most_coupled_ = static_cast<Index>(affordable);
}

Index GaussNewtonPreconditioner::slot(Index row, Index col) const {
  const Index* first = pattern_.indices.data();
  return std::lower_bound(first + pattern_.offsets[row], first + pattern_.offsets[row + 1], col) -
         first;
}

// One weight for each link.
Csr<double> GaussNewtonPreconditioner::laplacian(const Vector<double>& weights) const {
  Csr<double> matrix = pattern_;
  for (Index link = 0; link < weights.size(); ++link) {
    const auto [from, to] = program_.links[link];
    if (from == to) continue;
    matrix.values[slot(from, to)] -= weights(link);
    matrix.values[slot(to, from)] -= weights(link);
  }
  for (Index i = 0; i < matrix.rows; ++i) {
    const auto row = matrix.values.begin();
    row[slot(i, i)] = -std::accumulate(row + matrix.offsets[i], row + matrix.offsets[i + 1], 0.0);
  }
  return matrix;
}

// Each entry of the pattern becomes a square block.
Csr<double> GaussNewtonPreconditioner::block_pattern() const {
  const Index size = coupled_ * pattern_.rows;
  require_memory(16 * static_cast<double>(coupled_ * coupled_ * std::ssize(pattern_.indices)),
                 "The unfolding", "Use fewer rows.");
  Csr<double> blocks{size, size};
  blocks.indices.reserve(pattern_.indices.size() * coupled_ * coupled_);
  for (Index row = 0; row < size; ++row) {
    for_each_entry<double>(pattern_, row / coupled_, [&](Index j, double) {
      for (Index c = 0; c < coupled_; ++c) blocks.indices.push_back(j * coupled_ + c);
    });
    blocks.offsets.push_back(std::ssize(blocks.indices));
    if (row % 256 == 0) check_cancelled(context_);
  }
  blocks.values.resize(blocks.indices.size());
  return blocks;
}

void GaussNewtonPreconditioner::fill_blocks(const Matrix<double>& points,
                                            const Csr<double>& turning,
                                            const Vector<double>& curvatures) {
  const Index width = coupled_;
  const auto block_row = [&](Index i, Index at, Index a) {
    return &blocks_.values[blocks_.offsets[i * width + a] + (at - pattern_.offsets[i]) * width];
  };
  std::ranges::fill(blocks_.values, 0);
  Matrix<double> slopes(4, width);  // Of the residual, at each end.
  for (Index c = 0; c < program_.constraints(); ++c) {
    const ConstraintEnds ends(program_, c);
    const double scale = 2 * program_.scales(c);
    for (Index e = 0; e < ends.count; ++e) {
      const double* own = &points(ends.points[e], 0);
      const double* other = &points(ends.points[e ^ 1], 0);
      for (Index a = 0; a < width; ++a)
        slopes(e, a) = (e < 2 ? scale : -scale) * (own[a] - other[a]);
    }
    for (Index e = 0; e < ends.count; ++e) {
      for (Index f = 0; f < ends.count; ++f) {
        const Index at = slot(ends.points[e], ends.points[f]);
        for (Index a = 0; a < width; ++a) {
          double* out = block_row(ends.points[e], at, a);
          for (Index b = 0; b < width; ++b) out[b] += curvatures(c) * slopes(e, a) * slopes(f, b);
        }
      }
    }
    if (c % 4096 == 0) check_cancelled(context_);
  }
  for (Index i = 0; i < pattern_.rows; ++i) {
    for (Index at = pattern_.offsets[i]; at < pattern_.offsets[i + 1]; ++at) {
      const double pinning = pattern_.indices[at] == i ? 1 + kPinning : 1;
      for (Index a = 0; a < width; ++a) {
        double& entry = block_row(i, at, a)[a];
        entry = (entry + turning.values[at]) * pinning;
      }
    }
  }
}

std::optional<Cholesky> GaussNewtonPreconditioner::factor_laplacian(Csr<double> matrix) const {
  const Matrix<double>& basis = program_.basis;
  if (basis.size() == 0) {
    for (Index i = 0; i < matrix.rows; ++i) matrix.values[slot(i, i)] *= 1 + kPinning;
    return cholesky(matrix, 0, plan_, quiet_);
  }
  Matrix<double> image = Matrix<double>::Zero(basis.rows(), basis.cols());
  for (Index i = 0; i < matrix.rows; ++i) {
    for_each_entry<double>(matrix, i,
                           [&](Index j, double value) { image.row(i) += value * basis.row(j); });
  }
  Matrix<double> reduced = multiply<double>(transposed(basis), image, quiet_);
  reduced.diagonal() *= 1 + kPinning;
  return cholesky(reduced, 0, single_front(basis.cols()), quiet_);
}

// Compression counts as tension, which keeps the matrix positive, and no link is quite loose.
Vector<double> GaussNewtonPreconditioner::link_tensions(const Vector<double>& forces) const {
  Vector<double> tensions(program_.links.size());
  // The least force is 2 % of the mean multiplier, as a rule of thumb.
  const double least =
      0.02 * static_cast<double>(program_.edges()) / static_cast<double>(tensions.size());
  program_.for_each_term([&](Index c, Index link, double scale) {
    tensions(link) = 2 * std::abs(scale) * (std::abs(forces(c)) + least);
  });
  return tensions;
}

void GaussNewtonPreconditioner::factor(const Matrix<double>& points, const Vector<double>& forces,
                                       const Vector<double>& curvatures) {
  const Vector<double> tensions = link_tensions(forces);
  block_factor_.reset();
  if (const Index wanted = std::min(most_coupled_, points.cols()); wanted != coupled_) {
    coupled_ = wanted;
    blocks_ = block_pattern();
    block_plan_ = plan_for_blocks(plan_, coupled_);
  }
  if (coupled_ > 0) {
    fill_blocks(points, laplacian(tensions), curvatures);
    block_factor_ = cholesky(blocks_, 0, block_plan_, quiet_);
  }
  // The other columns divide the stiffness of a link among them, by their shares of its length.
  const Index rest = points.cols() - (block_factor_ ? coupled_ : 0);
  if (rest == 0) return;
  Vector<double> weights(program_.links.size()), shares = Vector<double>::Zero(rest);
  Vector<double> squares(rest);
  program_.for_each_term([&](Index, Index link, double scale) {
    const auto [from, to] = program_.links[link];
    squares = std::abs(scale) * (points.row(from) - points.row(to)).tail(rest).cwiseAbs2();
    weights(link) = squares.sum();
    shares += squares;
  });
  const double portion = shares.sum() > 0 ? shares.squaredNorm() / std::pow(shares.sum(), 2) : 0;
  program_.for_each_term([&](Index c, Index link, double scale) {
    weights(link) = tensions(link) + 4 * std::abs(scale) * curvatures(c) * portion * weights(link);
  });
  Csr<double> matrix = laplacian(weights);
  diagonal_.resize(matrix.rows);
  for (Index i = 0; i < matrix.rows; ++i) diagonal_(i) = matrix.values[slot(i, i)];
  shared_factor_ = diagonal_only_ ? std::nullopt : factor_laplacian(std::move(matrix));
}

void GaussNewtonPreconditioner::solve(Eigen::Map<Matrix<double>> forces) const {
  const Index n = forces.rows(), lead = block_factor_ ? coupled_ : 0;
  if (block_factor_) {
    const Matrix<double> leading = forces.leftCols(lead);
    const Matrix<double> moves = block_factor_->solve({leading.data(), 1, leading.size()});
    forces.leftCols(lead) = Eigen::Map<const Matrix<double>>(moves.data(), n, lead);
  }
  auto rest = forces.rightCols(forces.cols() - lead);
  if (rest.cols() == 0) return;
  Matrix<double> rows = rest.transpose();
  const Matrix<double>& basis = program_.basis;
  if (basis.size() > 0) {
    rows = multiply<double>(rows, basis, quiet_);
    if (shared_factor_) rows = shared_factor_->solve(rows);
    rows = multiply<double>(rows, transposed(basis), quiet_);
  } else if (shared_factor_) {
    rows = shared_factor_->solve(rows);
  } else {
    rows.array().rowwise() /= diagonal_.transpose().array();
  }
  rest = rows.transpose();
}

bool GaussNewtonPreconditioner::is_positive(const Vector<double>& multipliers) const {
  Vector<double> weights(program_.links.size());
  program_.for_each_term(
      [&](Index c, Index link, double scale) { weights(link) = scale * multipliers(c); });
  Csr<double> matrix = laplacian(weights);
  // Tying one point down removes the constant, and changes nothing else about definiteness.
  if (program_.basis.size() == 0) matrix.values[0] *= 2;
  return factor_laplacian(std::move(matrix)).has_value();
}

}  // namespace lowdim::detail
