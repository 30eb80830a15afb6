#include <algorithm>
#include <cmath>

#include "linear/models/master.h"

namespace firebreak::linear {

Copy::Copy(Lp& whole, const Grid& grid, const GridPeriod& data, int period, const Ints& states, double riskCost,
           Term weight)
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

Term Copy::outerColumn(int position) {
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

Expr Copy::outer(const Expr& terms) {
  Expr result;
  for (const Term& term : terms) {
    result.push_back(term.value * (term.constant() ? weight_ : outerColumn(solver_->position(term.column))));
  }
  return result;
}

void Copy::addCuts(const GridPeriod& data) {
  for (int f = 0; f < count(terms.boundaries); ++f) addNewCuts(lp_, data.boundaries[f], terms.boundaries[f]);
}

bool Copy::send(const CoreRow& row) {
  if (!sent_.insert(row.limit).second) return false;
  Expr terms;
  for (const Term& term : row.terms) terms.push_back(term.value * outerColumn(term.column));
  whole_.addWeighted(std::move(terms), {row.lower, row.upper}, weight_);
  return true;
}

bool Copy::sendSupport(Outcome outcome) {
  bool added = false;
  for (const Violation& limit : solver_->tableau.support(outcome == Outcome::infeasible)) {
    added = send(*solver_->rowFor(limit.limit)) || added;
  }
  return added;
}

void Copy::introduce(const Cancel& cancel) { sendSupport(solver_->solve({cancel})); }

bool Copy::review(const Reals& x, double tolerance, bool holdRisk, const Cancel& cancel) {
  LazyLp& solver = *solver_;
  const double weight = weight_.at(x);
  bool added = false;
  double cost = weight * solver.offset();
  for (int k = 0; k < count(columns_); ++k) {
    if (columns_[k] < 0 || columns_[k] >= count(x)) continue;
    const double value = x[columns_[k]];
    const int own = solver.core()[k];
    const Column& column = lp_.columns[own];
    cost += costs_[k] * value;
    if (weight_.constant() || (value > weight * column.lower - 1e-6 && value < weight * column.upper + 1e-6)) continue;
    added = send({own, {{k, 1}}, column.lower, column.upper}) || added;
  }
  if (weight < leastWeight) return added;
  const auto hold = [&](Term term) {
    if (term.constant() || columns_[solver.position(term.column)] < 0) return;
    const int outer = columns_[solver.position(term.column)];
    if (outer >= count(x)) return;
    const Column& column = lp_.columns[term.column];
    // HiGHS's point is only as exact as its tolerance.
    const double value = x[outer] / weight;
    const double play = 2e-7 / weight;
    solver.setBounds(term.column, std::clamp(value - play, column.lower, column.upper),
                     std::clamp(value + play, column.lower, column.upper));
  };
  for (const BoundaryTerms& boundary : terms.boundaries) {
    for (int k = Boundary::shared; k < count(boundary.live); ++k) {
      hold(boundary.live[k]);
      hold(boundary.dead[k]);
    }
  }
  if (holdRisk) std::for_each(terms.risk.begin(), terms.risk.end(), hold);
  const Outcome outcome = solver.solve({cancel});
  const bool agrees = outcome == Outcome::optimal && weight * solver.objective() <= cost + tolerance;
  added = (!agrees && sendSupport(outcome)) || added;
  if (outcome != Outcome::optimal) solver.tableau.restart();
  solver.tableau.dropSlackRows(2);
  return added;
}

}  // namespace firebreak::linear
