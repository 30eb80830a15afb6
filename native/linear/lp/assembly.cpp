#include "linear/lp/assembly.h"

#include <algorithm>
#include <utility>

namespace firebreak::linear {

Term Block::outer(Term term) const {
  if (term.constant()) return term.value * weight;
  const int position = condensed ? condensed->position(term.column) : term.column;
  if (position < 0) throw std::logic_error("a linking row names a column outside its block's core");
  return {first + position, term.value};
}

Expr Block::outer(const Expr& terms) const {
  Expr result;
  for (const Term& term : terms) result.push_back(outer(term));
  return result;
}

Block& Assembly::addExplicit(const Lp& lp, Term weight) {
  Block& block = blocks_.emplace_back();
  block.first = count(whole.columns);
  block.weight = weight;
  block.x.resize(lp.columns.size());
  whole.addCost(lp.offset * weight);
  for (const Column& column : lp.columns) {
    const bool unbounded = column.lower == -infinity && column.upper == infinity;
    unbounded ? whole.add(column) : whole.addSwitched(column, weight);
  }
  Expr terms;
  for (int row = 0; row < count(lp.rows); ++row) {
    terms.clear();
    for (const Term& term : lp.terms(row)) terms.push_back(block.outer(term));
    weight.constant() ? whole.add(terms, lp.rows[row]) : whole.addWeighted(terms, lp.rows[row], weight);
  }
  return block;
}

Block& Assembly::addCondensed(Lp lp, int batch, Term weight) {
  Block& block = blocks_.emplace_back();
  block.lp = std::move(lp);
  Condensed& condensed = block.condensed.emplace(block.lp);
  block.batch = batch;
  block.first = count(whole.columns);
  block.weight = weight;
  block.x = condensed.blankPoint();
  double offset = 0;
  const Reals costs = condensed.costs(offset);
  whole.addCost(offset * weight);
  for (int k = 0; k < count(costs); ++k) {
    Column column = block.lp.columns[condensed.core()[k]];
    column.cost = costs[k];
    if (!weight.constant()) {
      column.lower = std::min(column.lower, 0.0);
      column.upper = std::max(column.upper, 0.0);
    }
    whole.add(column);
  }
  for (const int limit : condensed.eagerLimits()) send(block, limit);
  return block;
}

bool Assembly::send(Block& block, int limit) {
  if (!block.condensed || !block.sent.insert(limit).second) return false;
  CoreRow row = block.condensed->row(limit);
  for (Term& term : row.terms) term.column += block.first;
  whole.addWeighted(std::move(row.terms), {row.lower, row.upper}, block.weight);
  return true;
}

bool Assembly::sendBroken(Block& block, const Reals& x) {
  if (!block.condensed) {
    std::copy_n(x.begin() + block.first, block.x.size(), block.x.begin());
    return false;
  }
  constexpr double tolerance = 1e-6;
  const Ints& core = block.condensed->core();
  const double scale = block.weight.at(x);
  bool added = false;
  for (int k = 0; k < count(core); ++k) {
    const double value = block.x[core[k]] = x[block.first + k];
    const Column& column = block.lp.columns[core[k]];
    const bool broken = value < scale * column.lower - tolerance || value > scale * column.upper + tolerance;
    if (broken && !block.weight.constant()) added = send(block, core[k]) || added;
  }
  block.condensed->expand(block.x, scale);
  std::vector<Violation> violations;
  block.condensed->findViolations(block.x, tolerance, violations, scale);
  std::erase_if(violations, [&](Violation v) { return block.sent.contains(v.limit); });
  block.condensed->keepWorst(violations, block.batch);
  for (const Violation& violation : violations) added = send(block, violation.limit) || added;
  return added;
}

Solution Assembly::solve(const SolveOptions& options, const Cancel& cancel) {
  // A round leaves limits out, so it is a relaxation and its bound holds.
  double bound = -infinity;
  for (;;) {
    Solution solution = solver.solve(options, cancel);
    solution.bound = bound = std::max(bound, solution.bound);
    if (solution.x.empty()) return solution;
    bool added = false;
    for (Block& block : blocks_) added = sendBroken(block, solution.x) || added;
    if (!added) return solution;
    if (solution.outcome == Outcome::stopped) {
      // The point breaks limits that were left out, but its switches may still serve.
      solution.objective = infinity;
      return solution;
    }
  }
}

}  // namespace firebreak::linear
