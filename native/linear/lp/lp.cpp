#include "linear/lp/lp.h"

#include <algorithm>
#include <cmath>

namespace firebreak::linear {

void append(Expr& sum, const Expr& terms, double factor) {
  for (const Term& term : terms) sum.push_back(factor * term);
}

double evaluate(const Expr& terms, const Reals& x) {
  double sum = 0;
  for (const Term& term : terms) sum += term.at(x);
  return sum;
}

Reals valuesOf(const Expr& terms, const Reals& x) {
  Reals values;
  values.reserve(terms.size());
  for (const Term& term : terms) values.push_back(term.at(x));
  return values;
}

Term Lp::add(const Column& column) {
  const bool sound = column.lower <= column.upper && column.lower < infinity && column.upper > -infinity;
  if (!sound || !std::isfinite(column.cost)) throw InputError("a variable has crossed limits or no finite cost");
  columns.push_back(column);
  return {count(columns) - 1, 1};
}

void Lp::add(std::span<const Term> terms, Row row) {
  const auto first = static_cast<std::ptrdiff_t>(terms_.size());
  for (const Term& term : terms) {
    // HiGHS would drop a NaN without a word.
    if (!std::isfinite(term.value)) throw InputError("a constraint has a coefficient that is not finite");
    if (term.constant()) {
      row.lower -= term.value;
      row.upper -= term.value;
    } else if (term.value != 0) {
      terms_.push_back(term);
    }
  }
  std::sort(terms_.begin() + first, terms_.end(), [](Term a, Term b) { return a.column < b.column; });
  auto kept = terms_.begin() + first;
  for (auto next = kept; next != terms_.end();) {
    Term sum = *next++;
    while (next != terms_.end() && next->column == sum.column) sum.value += (next++)->value;
    if (sum.value != 0) *kept++ = sum;
  }
  terms_.erase(kept, terms_.end());
  constexpr double roundOff = 1e-12;
  if (count(terms_) == first && row.lower <= roundOff && row.upper >= -roundOff) return;
  start_.push_back(count(terms_));
  rows.push_back(row);
}

void Lp::addWeighted(Expr terms, Row row, Term weight) {
  if (weight.constant()) {
    add(terms, row);
    return;
  }
  const auto addSide = [&](double bound, Row side) {
    terms.push_back(-bound * weight);
    add(terms, side);
    terms.pop_back();
  };
  if (row.lower == row.upper) {
    addSide(row.lower, zero(Role::eager));
    return;
  }
  if (row.lower > -infinity) addSide(row.lower, atLeast(0));
  if (row.upper < infinity) addSide(row.upper, atMost(0));
}

void Lp::addCost(Term term) {
  if (!std::isfinite(term.value)) throw InputError("a cost is not finite");
  (term.constant() ? offset : columns[term.column].cost) += term.value;
}

Term Lp::addSwitched(Column column, Term status) {
  if (status.is(0)) return constant(0);
  if (status.constant()) return add(column);
  const double lower = column.lower;
  const double upper = column.upper;
  column.lower = std::min(lower, 0.0);
  column.upper = std::max(upper, 0.0);
  const Term x = add(column);
  if (upper != 0 && upper < infinity) add({x, -upper * status}, atMost(0, column.tag));
  if (lower != 0 && lower > -infinity) add({x, -lower * status}, atLeast(0, column.tag));
  return x;
}

double Lp::objective(const Reals& x) const {
  double sum = offset;
  for (int j = 0; j < count(columns); ++j) sum += columns[j].cost * x[j];
  return sum;
}

}  // namespace firebreak::linear
