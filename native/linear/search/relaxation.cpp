#include "linear/search/relaxation.h"

#include <algorithm>
#include <utility>

namespace firebreak::linear {

Relaxation::Relaxation(BinaryProgram& program) : lp(program.lp(), program.batch()), program_(program) {
  std::vector<char> listed(program_.lp().columns.size());
  for (int s = 0; s < count(program_.switches()); ++s) {
    const Term status = program_.switches()[s];
    if (status.constant() || std::exchange(listed[status.column], 1) != 0) continue;
    columns_.push_back(status.column);
    switches_.push_back(s);
  }
  lp.work = workPerNonzero * program_.lp().nonzeros();
}

void Relaxation::apply(const Fixings& fixings) {
  for (int b = 0; b < count(columns_); ++b) {
    const bool open = fixings[b] == Domain::free;
    lp.setBounds(columns_[b], open ? 0 : fixings[b], open ? 1 : fixings[b]);
  }
}

Relaxed Relaxation::solve(const Cancel& cancel, double cutoff, double mostWork) {
  const Stop stop{cancel, deadline, lp.work + mostWork};
  Outcome outcome = lp.solve(stop, cutoff);
  while (outcome == Outcome::optimal && program_.separate(lp.x())) {
    outcome = lp.solve(stop, cutoff);
  }
  return {outcome, outcome == Outcome::infeasible ? infinity : lp.bound()};
}

Expr Relaxation::fractional() const {
  Expr found;
  for (int b = 0; b < count(columns_); ++b) {
    const double value = lp.x()[columns_[b]];
    if (std::min(value, 1 - value) > 1e-6) found.push_back({b, value});
  }
  return found;
}

bool Relaxation::addCuts() {
  constexpr std::size_t mostCuts = 50;
  std::vector<char> binary(lp.core().size());
  for (const int column : columns_) binary[lp.position(column)] = 1;
  std::vector<std::pair<double, CoreRow>> found;
  for (const Term& candidate : fractional()) {
    CoreRow cut;
    const double depth = lp.tableau.gomoryCut(lp.position(columns_[candidate.column]), binary, cut);
    lp.work += static_cast<double>(lp.tableau.bytes()) / 16;
    if (depth > 1e-3) found.emplace_back(depth, std::move(cut));
  }
  std::stable_sort(found.begin(), found.end(), [](const auto& a, const auto& b) { return a.first > b.first; });
  found.resize(std::min(found.size(), mostCuts));
  for (auto& [depth, cut] : found) {
    cut.limit = -1 - count(cuts_);
    lp.tableau.addRow(&cuts_.emplace_back(std::move(cut)));
  }
  return !found.empty();
}

void Relaxation::strengthen(const Budget& budget, double cutoff) {
  constexpr int mostRounds = 30;
  apply(nothingFixed());
  Relaxed now = solve(budget.cancel, cutoff);
  Reals bounds{now.bound};
  while (count(bounds) <= mostRounds && now.outcome == Outcome::optimal && !budget.spent(lp.work)) {
    lp.tableau.leaveInterior();
    now = solve(budget.cancel, cutoff);
    lp.tableau.dropSlackRows(1);
    if (now.outcome != Outcome::optimal || !addCuts()) break;
    now = solve(budget.cancel, cutoff);
    bounds.push_back(now.bound);
    if (bounds.size() > 3 && now.bound - bounds[bounds.size() - 3] < 0.02 * (now.bound - bounds.front())) break;
  }
  // Those that bind join the LP's own rows, from which any node can take them back.
  lp.tableau.dropSlackRows(0);
  for (CoreRow& cut : cuts_) {
    if (cut.limit >= 0 || !lp.tableau.holds(cut.limit)) continue;
    Expr terms;
    for (const Term& term : cut.terms) terms.push_back({lp.core()[term.column], term.value});
    cut.limit = count(program_.lp().columns) + count(program_.lp().rows);
    program_.lp().add(terms, atLeast(cut.lower));
  }
}

}  // namespace firebreak::linear
