#include <algorithm>
#include <cmath>

#include "linear/models/master.h"

namespace firebreak::linear {

ColumnPeriod::ColumnPeriod(Lp& whole, const Grid& grid, const GridPeriod& data, int period, const Ints& states,
                           double riskCost, Term weight)
    : period(period), whole_(whole), weight_(weight) {
  const Switches switches(lp_, grid, Domain(states), Form::fixed, {});
  terms = addGrid(lp_, grid, data, switches, riskCost);
  terms.activeIn = terms.reactiveIn = {};
  LazyLp& solver = solver_.emplace(lp_, dispatchBatch(grid));
  costs_ = solver.tableau.costs();
  columns_.assign(costs_.size(), -1);
  whole.addCost(solver.offset() * weight);
  for (int k = 0; k < count(costs_); ++k) {
    if (costs_[k] != 0) outerColumn(k);
  }
}

Term ColumnPeriod::outerColumn(int position) {
  if (columns_[position] < 0) {
    Column column = lp_.columns[solver_->core()[position]];
    column.cost = costs_[position];
    if (!weight_.constant()) {
      column.lower = std::min(column.lower, 0.0);
      column.upper = std::max(column.upper, 0.0);
    }
    columns_[position] = whole_.add(column).column;
  }
  return {columns_[position], 1};
}

Expr ColumnPeriod::outer(const Expr& terms) {
  Expr result;
  for (const Term& term : terms) {
    result.push_back(term.value * (term.constant() ? weight_ : outerColumn(solver_->position(term.column))));
  }
  return result;
}

void ColumnPeriod::addCuts(const GridPeriod& data) {
  for (int f = 0; f < count(terms.boundaries); ++f) addNewCuts(lp_, data.boundaries[f], terms.boundaries[f]);
}

bool ColumnPeriod::send(const CoreRow& row) {
  if (!sent_.insert(row.limit).second) return false;
  Expr terms;
  for (const Term& term : row.terms) terms.push_back(term.value * outerColumn(term.column));
  whole_.addWeighted(std::move(terms), {row.lower, row.upper}, weight_);
  return true;
}

bool ColumnPeriod::sendSupport(Outcome outcome) {
  bool added = false;
  for (const Violation& limit : solver_->tableau.support(outcome == Outcome::infeasible)) {
    added = send(*solver_->rowFor(limit.limit)) || added;
  }
  return added;
}

void ColumnPeriod::introduce(const Cancel& cancel) { sendSupport(solver_->solve({cancel})); }

// Bounds that are multiplied by a weight are rows, and go in once they are broken.
bool ColumnPeriod::sendBrokenBounds(const Reals& x) {
  if (weight_.constant()) return false;
  const double weight = weight_.at(x);
  bool added = false;
  for (int k = 0; k < count(columns_); ++k) {
    if (!valued(k, x)) continue;
    const double value = x[columns_[k]];
    const int own = solver_->core()[k];
    const Column& column = lp_.columns[own];
    if (value > weight * column.lower - 1e-6 && value < weight * column.upper + 1e-6) continue;
    added = send({own, {{k, 1}}, column.lower, column.upper}) || added;
  }
  return added;
}

Expr ColumnPeriod::linked(const Reals& x, bool withRisk) const {
  Expr values;
  const auto add = [&](Term term) {
    if (term.constant() || !valued(solver_->position(term.column), x)) return;
    values.push_back({term.column, x[columns_[solver_->position(term.column)]] / weight_.at(x)});
  };
  for (const BoundaryTerms& boundary : terms.boundaries) {
    for (int k = Boundary::shared; k < count(boundary.live); ++k) {
      add(boundary.live[k]);
      add(boundary.dead[k]);
    }
  }
  if (withRisk) std::for_each(terms.risk.begin(), terms.risk.end(), add);
  return values;
}

Outcome ColumnPeriod::solveHeld(const Expr& held, double play, const Cancel& cancel) {
  const auto same = [](Term a, Term b) { return a.column == b.column && std::abs(a.value - b.value) < 1e-9; };
  if (solvedRows_ == count(lp_.rows) && std::equal(held.begin(), held.end(), held_.begin(), held_.end(), same))
    return Outcome::optimal;
  for (const auto& [own, value] : held) {
    const Column& column = lp_.columns[own];
    solver_->setBounds(own, std::clamp(value - play, column.lower, column.upper),
                       std::clamp(value + play, column.lower, column.upper));
  }
  const Outcome outcome = solver_->solve({cancel});
  held_ = held;
  solvedRows_ = outcome == Outcome::optimal ? count(lp_.rows) : -1;
  return outcome;
}

bool ColumnPeriod::review(const Reals& x, double tolerance, bool holdRisk, const Cancel& cancel) {
  const double weight = weight_.at(x);
  bool added = sendBrokenBounds(x);
  if (weight < leastWeight) return added;
  double cost = weight * solver_->offset();
  for (int k = 0; k < count(columns_); ++k) cost += valued(k, x) ? costs_[k] * x[columns_[k]] : 0;
  const Expr held = linked(x, holdRisk);
  // HiGHS's point is only as exact as its tolerance, so one that fails for no new reason is held more loosely.
  constexpr int attempts = 4;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    const Outcome outcome = solveHeld(held, 2e-7 * std::pow(100, attempt) / weight, cancel);
    const bool agrees = outcome == Outcome::optimal && weight * solver_->objective() <= cost + tolerance;
    added = (!agrees && sendSupport(outcome)) || added;
    if (outcome != Outcome::optimal) solver_->tableau.restart();
    solver_->tableau.dropSlackRows(2);
    if (added || outcome == Outcome::optimal) break;
  }
  return added;
}

}  // namespace firebreak::linear
