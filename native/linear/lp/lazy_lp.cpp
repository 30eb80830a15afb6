#include "linear/lp/lazy_lp.h"

#include <algorithm>
#include <cmath>

namespace firebreak::linear {
namespace {

constexpr double tolerance = 2e-7;
// Rows are scaled down by no more than this, so the tableau's tolerance stays inside the one above.
constexpr double largestScale = 30;

}  // namespace

LazyLp::LazyLp(const Lp& lp, int batch) : lp_(lp), condensed_(lp), batch_(batch), x_(condensed_.blankPoint()) {
  std::vector<Column> columns;
  columns.reserve(core().size());
  for (const int j : core()) columns.push_back(lp.columns[j]);
  tableau = Tableau(columns, condensed_.costs(offset_));
  for (const int limit : condensed_.eagerLimits()) tableau.addRow(rowFor(limit));
}

const CoreRow* LazyLp::rowFor(int limit) {
  const auto [entry, fresh] = rows_.try_emplace(limit);
  CoreRow& row = entry->second;
  if (fresh) {
    row = condensed_.row(limit);
    work += 4 * condensed_.sweepCost();
    double largest = 0;
    for (const Term& term : row.terms) largest = std::max(largest, std::abs(term.value));
    const double scale = 1 / std::clamp(largest, 0.1, largestScale);
    for (Term& term : row.terms) term.value *= scale;
    row.lower *= scale;
    row.upper *= scale;
  }
  return &row;
}

Outcome LazyLp::solve(const Stop& stop, double cutoff) {
  int drifts = 0;
  int stalls = 0;
  int crowd = tableau.rowCount() + 4 * batch_ + 8;
  while (!stop.reached(work)) {
    const Outcome outcome = tableau.solve(cutoff - offset_, 10, work);
    if (outcome == Outcome::stopped) {
      const int patience = 400 + 5 * tableau.rowCount();
      if (++stalls > 3 * patience) return Outcome::failed;
      if (stalls % patience == 0) tableau.restart();
      continue;
    }
    if (outcome != Outcome::optimal) return outcome;
    for (int k = 0; k < count(core()); ++k) x_[core()[k]] = tableau.value(k);
    condensed_.expand(x_);
    violations_.clear();
    condensed_.findViolations(x_, tolerance, violations_);
    work += 6 * condensed_.sweepCost();
    if (violations_.empty()) {
      return std::isfinite(objective()) ? Outcome::optimal : Outcome::failed;
    }
    condensed_.keepWorst(violations_, batch_);
    // Rows that were only needed on the way here would slow every later pivot.
    if (tableau.rowCount() > crowd) {
      tableau.dropSlackRows(0);
      crowd = std::max(crowd + batch_, 3 * tableau.rowCount() / 2);
    }
    bool added = false;
    for (const Violation& violation : violations_) {
      if (tableau.holds(violation.limit)) continue;
      tableau.addRow(rowFor(violation.limit));
      added = true;
    }
    if (added) continue;
    // A row that is in the tableau and yet is broken shows that the tableau has drifted.
    if (++drifts > 3) return Outcome::failed;
    drifts == 2 ? tableau.restart() : tableau.refactorise();
  }
  return Outcome::stopped;
}

std::vector<Tag> LazyLp::conflict() const {
  std::vector<Violation> limits = tableau.support(true);
  std::erase_if(limits, [&](Violation v) { return condensed_.tag(v.limit).limit == Limit::none; });
  std::stable_sort(limits.begin(), limits.end(), [](Violation a, Violation b) { return a.amount > b.amount; });
  std::vector<Tag> tags;
  tags.reserve(limits.size());
  for (const Violation& violation : limits) tags.push_back(condensed_.tag(violation.limit));
  return tags;
}

}  // namespace firebreak::linear
