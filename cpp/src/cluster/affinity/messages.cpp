#include "cluster/affinity/messages.hpp"

#include "cluster/affinity/messages.simd.hpp"
#include "core/threads/sums.hpp"

namespace lowdim::detail {

Messages::Messages(const Matrix<double>& similarities, double damping, const Context& context)
    : similarities_(similarities),
      context_(context),
      n_(similarities.rows()),
      damping_(damping),
      rows_(n_) {
  own_r_ = own_a_ = offers_ = shared_a_ = Vector<double>::Zero(n_);
}

// Doubles the stored pairs of a row.
void Messages::widen(Index i, std::vector<double>& scratch) {
  Row& row = rows_[i];
  const double* s = &similarities_(i, 0);
  // Any frontier gives the same messages, so a sample may choose it. The sample has about 512
  // entries, and a row starts with a thirty-second of its pairs: rules of thumb, which affect only
  // the speed.
  const Index stride = 1 + n_ / 512, more = std::max(std::ssize(row.a), 8 + n_ / 32) / stride;
  scratch.clear();
  for (Index j = 0; j < n_; j += stride) {
    if (j != i && s[j] <= row.frontier) scratch.push_back(s[j]);
  }
  Index count = n_;
  if (more < std::ssize(scratch)) {
    std::ranges::nth_element(scratch, scratch.begin() + more, std::greater());
    const double frontier = row.frontier = scratch[more];
    count = std::count_if(s, s + n_, [&](double value) { return value > frontier; }) -
            (s[i] > frontier);
  }
  // A row takes less room with every pair than with half of them and their columns.
  const bool whole = 2 * count > n_ || count == std::ssize(row.a);
  Row wider{{}, {}, {}, {}, whole ? -HUGE_VAL : row.frontier, row.rival};
  for (std::vector<double>* part : {&wider.a, &wider.r}) part->reserve(whole ? n_ : count);
  wider.columns.reserve(whole ? 0 : count);
  wider.s.reserve(whole ? 0 : count);
  for (Index j = 0, old = 0; j < n_; ++j) {
    if (!whole && (j == i || s[j] <= wider.frontier)) continue;
    const bool stored = old < std::ssize(row.columns) && row.columns[old] == j;
    wider.a.push_back(stored ? row.a[old] : shared_a_(j));
    wider.r.push_back(stored ? row.r[old++] : gain_ * s[j] - row.rival);
    if (whole) continue;
    wider.columns.push_back(static_cast<std::int32_t>(j));
    wider.s.push_back(s[j]);
  }
  row = std::move(wider);
}

// The a of the last step are finished here, on the way to the new r, which saves a pass.
void Messages::update_row(Index i, Index following, double* support) {
  Row& row = rows_[i];
  const double keep = damping_, take = 1 - damping_, own_s = similarities_(i, i);
  const auto& kernels = simd::active<simd::MessageKernels>();
  // A row that stores every pair has them on both sides of its own.
  const auto for_each_run = [&](auto visit) {
    double *a = row.a.data(), *r = row.r.data();
    if (row.a.empty()) return;
    if (!row.columns.empty()) {
      return visit({row.columns.data(), 0, std::ssize(row.a), row.s.data(), a, r});
    }
    const double* s = &similarities_(i, 0);
    visit({nullptr, 0, i, s, a, r});
    visit({nullptr, i + 1, n_ - i - 1, s + i + 1, a + i + 1, r + i + 1});
  };
  using simd::MessageRow;
  simd::TopTwo top_two{};
  double rival = 0;
  std::vector<double> scratch;
  for (const double* offers = offers_.data();; offers = nullptr) {
    top_two = {own_a_(i) + own_s, -HUGE_VAL, i};
    for_each_run([&](const MessageRow& pairs) {
      kernels.update_availabilities(pairs, offers, keep, top_two);
    });
    rival = keep * row.rival + take * top_two.best;
    if (row.frontier <= top_two.second && (keep * gain_ + take) * row.frontier <= rival) break;
    widen(i, scratch);
  }
  row.rival = rival;
  own_r_(i) =
      keep * own_r_(i) + take * (own_s - (top_two.argmax == i ? top_two.second : top_two.best));
  Row& after = rows_[following];
  const MessageRow next{after.columns.data(),
                        0,
                        following == i ? 0 : std::ssize(after.s),
                        after.s.data(),
                        after.a.data(),
                        after.r.data()};
  for_each_run([&](const MessageRow& pairs) {
    kernels.update_responsibilities(pairs, top_two, keep, support, next);
  });
}

void Messages::step() {
  const Matrix<double> support =
      sum_over_parts(loop_in_parts(n_, n_), 1, n_, context_, [&](Chunk rows, Matrix<double>& sums) {
        for (Index i = rows.begin; i < rows.end; ++i) {
          update_row(i, std::min(i + 1, rows.end - 1), sums.data());
          if (i % 64 == 0) check_cancelled(context_);
        }
      });
  const double take = 1 - damping_;
  gain_ = damping_ * gain_ + take;
  for (Index j = 0; j < n_; ++j) {
    offers_(j) = own_r_(j) + support(0, j);
    own_a_(j) = damping_ * own_a_(j) + take * support(0, j);
    shared_a_(j) = damping_ * shared_a_(j) + take * std::min(0.0, offers_(j));
  }
}

}  // namespace lowdim::detail
