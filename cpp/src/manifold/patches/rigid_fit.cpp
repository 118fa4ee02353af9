#include "manifold/patches/rigid_fit.hpp"

#include <algorithm>
#include <cmath>

#include "core/message.hpp"
#include "linalg/dense/elimination.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/sparse/factor.hpp"

namespace lowdim::detail {
namespace {

// The polar factor of a tiny matrix. Its square is far cheaper to decompose, if it is regular.
void write_rotation(const Matrix<double>& cross, Spectrum& scratch, double* out,
                    const Context& context) {
  const Index dims = cross.rows();
  Matrix<double> square(dims, dims);
  multiply_into<double>(transposed(cross), cross, square.data(), dims);
  small_eigenpairs(square, dims, scratch);
  // Squaring then costs at most four digits.
  if (!(scratch.values(dims - 1) > 1e-4 * scratch.values(0))) {
    Matrix<double>::Map(out, dims, dims) = polar_factor(cross, context);
    return;
  }
  multiply_into<double>(cross, transposed(scratch.vectors), square.data(), dims);
  for (Index c = 0; c < dims; ++c) square.col(c) /= std::sqrt(scratch.values(c));
  multiply_into<double>(square, scratch.vectors, out, dims);
}

// Inverts the Hessian of the matching error in the points, when each patch shifts along with them.
LinearOperator::Product overlap_solver(const Patches& patches, const Context& context) {
  const auto centring = [&](Chunk chunk, double* block) {
    for (Index patch = chunk.begin; patch < chunk.end; ++patch) {
      const Index size = std::ssize(members_of(patches, patch));
      std::fill_n(block, size * size, -1 / static_cast<double>(size));
      for (Index i = 0; i < size; ++i, block += size) block[i] += 1;
    }
  };
  const Csr<double> hessian = assemble(patches, 1024, centring, context);
  // The shift pins the common translation, and only shortens a step.
  const std::optional<Cholesky> factor =
      cholesky(hessian, 1e-9, plan_factor(hessian, context), context);
  if (!factor)
    fail<NotConverged>(
        "The patches overlap too little to be fitted together. Increase n_neighbors, or lower "
        "n_clusters.");
  return factor->solve;
}

}  // namespace

RigidFit::RigidFit(const Patches& patches, const Matrix<double>& flat, Matrix<double> points,
                   const Context& context)
    : patches_(patches),
      flat_(flat),
      context_(context),
      dims_(flat.cols()),
      count_(std::ssize(patches.offsets) - 1),
      points_(std::move(points)),
      solve_(overlap_solver(patches, context)),
      misses_(flat.rows(), dims_),
      rotations_(count_ * dims_, dims_),
      shifts_(count_, dims_) {}

void RigidFit::find_centre(Index patch) {
  const std::span<const Index> members = members_of(patches_, patch);
  for (Index c = 0; c < dims_; ++c) {
    double sum = 0;
    for (const Index member : members) sum += points_(member, c);
    shifts_(patch, c) = sum / static_cast<double>(members.size());
  }
}

void RigidFit::restore_scale() {
  // Least squares for the symmetric G in y G y' = |z|^2.
  const Index unknowns = dims_ * (dims_ + 1) / 2;
  Matrix<double> normal = Matrix<double>::Zero(unknowns, unknowns);
  Matrix<double> entries = Matrix<double>::Zero(unknowns, 1);
  for (Index patch = 0; patch < count_; ++patch) {
    find_centre(patch);
    const Index first = patches_.offsets[patch], size = patches_.offsets[patch + 1] - first;
    Matrix<double> terms(size, unknowns), lengths(size, 1);
    for (Index r = 0; r < size; ++r) {
      const auto gap = [&](Index c) {
        return points_(patches_.members[first + r], c) - shifts_(patch, c);
      };
      for (Index a = 0, at = 0; a < dims_; ++a) {
        for (Index b = 0; b <= a; ++b) terms(r, at++) = (a == b ? 1 : 2) * gap(a) * gap(b);
      }
      lengths(r, 0) = flat_.row(first + r).squaredNorm();
    }
    multiply_into<double>(transposed(terms), terms, normal.data(), unknowns, Update::add);
    multiply_into<double>(transposed(terms), lengths, entries.data(), 1, Update::add);
    check_cancelled(context_);
  }
  // A ridge at the rounding, for coordinates that are constant.
  normal.diagonal() = normal.diagonal().array() * (1 + 1e-14) + 1e-30 * normal.trace();
  if (!solve_positive(normal, entries, context_)) return;
  Matrix<double> metric(dims_, dims_);
  for (Index a = 0, at = 0; a < dims_; ++a) {
    for (Index b = 0; b <= a; ++b) metric(a, b) = metric(b, a) = entries(at++, 0);
  }
  auto [values, axes] = dense_eigenpairs(std::move(metric), dims_, context_);
  // A direction that the fit leaves no length keeps a millionth, so that it can grow again.
  const double floor = std::max(0.0, 1e-12 * values(0));
  for (Index c = 0; c < dims_; ++c) axes.row(c) *= std::sqrt(std::max(values(c), floor));
  points_ = multiply<double>(points_, transposed(axes), context_);
}

double RigidFit::fit_motion(Index patch, Matrix<double>& cross, Spectrum& scratch) {
  find_centre(patch);
  const Index begin = patches_.offsets[patch], end = patches_.offsets[patch + 1];
  const double* shift = &shifts_(patch, 0);
  cross.setZero(dims_, dims_);
  for (Index at = begin; at < end; ++at) {
    const double* point = &points_(patches_.members[at], 0);
    for (Index a = 0; a < dims_; ++a) {
      for (Index b = 0; b < dims_; ++b) cross(a, b) += flat_(at, a) * (point[b] - shift[b]);
    }
  }
  double* rotation = &rotations_(patch * dims_, 0);
  write_rotation(cross, scratch, rotation, context_);
  double error = 0;
  for (Index at = begin; at < end; ++at) {
    for (Index b = 0; b < dims_; ++b) {
      double copy = shift[b];
      for (Index a = 0; a < dims_; ++a) copy += flat_(at, a) * rotation[a * dims_ + b];
      const double miss = misses_(at, b) = copy - points_(patches_.members[at], b);
      error += miss * miss;
    }
  }
  return error;
}

double RigidFit::fit_motions() {
  Vector<double> errors(count_);
  parallel_for(context_, {count_, chunk_for(16 * flat_.size() / count_)}, [&](Chunk chunk) {
    Matrix<double> cross;
    Spectrum scratch;
    for (Index patch = chunk.begin; patch < chunk.end; ++patch) {
      errors(patch) = fit_motion(patch, cross, scratch);
    }
  });
  return errors.sum();
}

void RigidFit::fit_points() {
  Matrix<double> pulls = Matrix<double>::Zero(dims_, points_.rows());
  for (Index at = 0; at < misses_.rows(); ++at) {
    for (Index c = 0; c < dims_; ++c) pulls(c, patches_.members[at]) += misses_(at, c);
  }
  points_ += solve_(pulls).transpose();
}

}  // namespace lowdim::detail
