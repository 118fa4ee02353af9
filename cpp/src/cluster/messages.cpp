#include "cluster/messages.hpp"

#include "core/sums.hpp"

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
  const auto is_new = [&, frontier = row.frontier](Index j) { return j != i && s[j] <= frontier; };
  scratch.clear();
  for (Index j = 0; j < n_; ++j) {
    if (is_new(j)) scratch.push_back(s[j]);
  }
  const Index more = std::max(std::ssize(row.a), 8 + n_ / 32);
  Index count = n_;
  if (more < std::ssize(scratch)) {
    std::ranges::nth_element(scratch, scratch.begin() + more, std::greater());
    row.frontier = scratch[more];
    count = std::ssize(row.a) +
            std::ranges::count_if(scratch, [&](double value) { return value > row.frontier; });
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
void Messages::update_row(Index i, double* support) {
  Row& row = rows_[i];
  const double keep = damping_, take = 1 - damping_, own_s = similarities_(i, i);
  const auto for_each_pair = [&](auto visit) {
    if (!row.columns.empty() || row.a.empty()) {
      for (Index e = 0, end = std::ssize(row.a); e < end; ++e)
        visit(Index{row.columns[e]}, row.s[e], row.a[e], row.r[e]);
      return;
    }
    for (Index j = 0; j < n_; ++j) {
      if (j != i) visit(j, similarities_(i, j), row.a[j], row.r[j]);
    }
  };
  double best = 0, second = 0, rival = 0;
  Index favourite = i;
  std::vector<double> scratch;
  for (bool fresh = true;; fresh = false) {
    best = own_a_(i) + own_s;
    second = -HUGE_VAL;
    favourite = i;
    for_each_pair([&](Index j, double s, double& a, double r) {
      if (fresh) a = keep * a + take * std::min(0.0, offers_(j) - std::max(0.0, r));
      if (a + s <= second) return;
      second = std::min(best, a + s);
      if (a + s > best) favourite = j;
      best = std::max(best, a + s);
    });
    rival = keep * row.rival + take * best;
    if (row.frontier <= second && (keep * gain_ + take) * row.frontier <= rival) break;
    widen(i, scratch);
  }
  row.rival = rival;
  own_r_(i) = keep * own_r_(i) + take * (own_s - (favourite == i ? second : best));
  for_each_pair([&](Index j, double s, double, double& r) {
    r = keep * r + take * (s - (j == favourite ? second : best));
    support[j] += std::max(0.0, r);
  });
}

void Messages::step() {
  const Matrix<double> support =
      sum_over_parts(loop_in_parts(n_, n_), 1, n_, context_, [&](Chunk rows, Matrix<double>& sums) {
        for (Index i = rows.begin; i < rows.end; ++i) {
          update_row(i, sums.data());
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
