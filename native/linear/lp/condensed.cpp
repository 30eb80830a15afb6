#include "linear/lp/condensed.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace firebreak::linear {

Condensed::Condensed(const Lp& lp)
    : lp_(lp), program_(eliminate(lp)), position_(lp.columns.size()), adjoint_(program_.valueCount) {
  for (const int target : program_.target) {
    if (target < program_.one) position_[target] = -1;
  }
  for (int j = 0; j < program_.one; ++j) {
    if (position_[j] == 0) {
      position_[j] = count(core_);
      core_.push_back(j);
    } else if (lp.columns[j].lower > -infinity || lp.columns[j].upper < infinity) {
      boundedStates_.push_back(j);
    }
  }
  for (int row = 0; row < count(lp.rows); ++row) {
    if (program_.solved[row] == 0) openRows_.push_back(row);
  }
}

Ints Condensed::eagerLimits() const {
  Ints limits;
  for (const int row : openRows_) {
    if (lp_.rows[row].role != Role::lazy) limits.push_back(program_.one + row);
  }
  return limits;
}

Tag Condensed::tag(int limit) const {
  return limit < program_.one ? lp_.columns[limit].tag : lp_.rows[limit - program_.one].tag;
}

void Condensed::expand(Reals& x, double scale) const {
  x[program_.one] = scale;
  const Term* term = program_.terms.data();
  for (int step = 0; step < count(program_.target); ++step) {
    double sum = 0;
    for (const Term* end = program_.terms.data() + program_.start[step + 1]; term != end; ++term) {
      sum += term->value * x[term->column];
    }
    x[program_.target[step]] = sum;
  }
}

void Condensed::findViolations(const Reals& x, double tolerance, std::vector<Violation>& found, double scale) const {
  const auto test = [&](int limit, double value, double lower, double upper) {
    // An infinite bound times a scale of 0 is NaN, which compares false.
    if (lower * scale - value > tolerance) found.push_back({limit, lower * scale - value});
    if (value - upper * scale > tolerance) found.push_back({limit, value - upper * scale});
  };
  const auto testRow = [&](int row) {
    test(program_.one + row, lp_.activity(row, x), lp_.rows[row].lower, lp_.rows[row].upper);
  };
  for (const int j : boundedStates_) test(j, x[j], lp_.columns[j].lower, lp_.columns[j].upper);
  for (const int row : openRows_) testRow(row);
  for (int row = count(program_.solved); row < count(lp_.rows); ++row) testRow(row);
}

double Condensed::pullBack() {
  for (int step = count(program_.target) - 1; step >= 0; --step) {
    const double weight = std::exchange(adjoint_[program_.target[step]], 0);
    if (weight == 0) continue;
    for (int k = program_.start[step]; k < program_.start[step + 1]; ++k) {
      adjoint_[program_.terms[k].column] += weight * program_.terms[k].value;
    }
  }
  return std::exchange(adjoint_[program_.one], 0);
}

CoreRow Condensed::row(int limit) {
  const bool isColumn = limit < program_.one;
  const Term own{limit, 1};
  const std::span<const Term> terms = isColumn ? std::span(&own, 1) : lp_.terms(limit - program_.one);
  CoreRow result{limit,
                 {},
                 isColumn ? lp_.columns[limit].lower : lp_.rows[limit - program_.one].lower,
                 isColumn ? lp_.columns[limit].upper : lp_.rows[limit - program_.one].upper};
  if (std::all_of(terms.begin(), terms.end(), [&](Term term) { return position_[term.column] >= 0; })) {
    for (const Term& term : terms) result.terms.push_back({position_[term.column], term.value});
    return result;
  }
  for (const Term& term : terms) adjoint_[term.column] = term.value;
  const double shift = pullBack();
  result.lower -= shift;
  result.upper -= shift;
  // Below this, a coefficient is what rounding left of an exact cancellation.
  constexpr double noise = 1e-13;
  for (int k = 0; k < count(core_); ++k) {
    const double value = std::exchange(adjoint_[core_[k]], 0);
    if (std::abs(value) > noise) result.terms.push_back({k, value});
  }
  return result;
}

Reals Condensed::costs(double& offset) {
  for (int j = 0; j < program_.one; ++j) adjoint_[j] = lp_.columns[j].cost;
  offset += lp_.offset + pullBack();
  Reals result(core_.size());
  for (int k = 0; k < count(core_); ++k) result[k] = std::exchange(adjoint_[core_[k]], 0);
  return result;
}

void Condensed::keepWorst(std::vector<Violation>& violations, int most) const {
  const auto trim = [&](std::vector<Violation>::iterator first, int kept) {
    if (violations.end() - first <= kept) return;
    std::partial_sort(first, first + kept, violations.end(), [](Violation a, Violation b) {
      return a.amount != b.amount ? a.amount > b.amount : a.limit < b.limit;
    });
    violations.erase(first + kept, violations.end());
  };
  const auto isOther = [&](Violation violation) { return tag(violation.limit).limit != Limit::busVoltage; };
  trim(std::partition(violations.begin(), violations.end(), isOther), 1 + most / 16);
  trim(violations.begin(), most);
}

}  // namespace firebreak::linear
