// Gomory's mixed-integer cuts. A line of the tableau gives multipliers y on the rows, and sum_r y_r (a_r x - s_r) = 0
// holds whatever they are, so the cut is worked out from the rows as given and owes nothing to the tableau's accuracy.
// With every variable measured from its nearer bound, that equation is sum c_v v = b, and with f0 and f_v the
// fractional parts of b and c_v,
//
//   sum_binary min(f_v / f0, (1 - f_v) / (1 - f0)) v + sum_other max(c_v / f0, -c_v / (1 - f0)) v >= 1.
#include <algorithm>
#include <cmath>

#include "linear/lp/tableau.h"

namespace firebreak::linear {

void Tableau::leaveInterior() {
  for (int j = 0; j < width_; ++j) {
    const Variable& v = variables_[nonbasic_[j]];
    if (v.value == v.lower || v.value == v.upper) continue;
    reduced_[j] = (v.value - v.lower < v.upper - v.value ? 1 : -1) * jitter(nonbasic_[j]);
    place(j);
  }
}

double Tableau::gomoryCut(int column, const std::vector<char>& binary, CoreRow& cut) const {
  if (!variables_[column].basic) return 0;
  const double* entries = line(variables_[column].place);
  Reals coefficients(variables_.size());
  for (int j = 0; j < width_; ++j) {
    if (nonbasic_[j] < width_ || std::abs(entries[j]) < 1e-11) continue;
    coefficients[nonbasic_[j]] = -entries[j];
    for (const Term& term : variables_[nonbasic_[j]].row->terms) coefficients[term.column] += entries[j] * term.value;
  }
  const auto fromLower = [](const Variable& v) { return v.value - v.lower <= v.upper - v.value; };
  const auto origin = [&](const Variable& v) { return fromLower(v) ? v.lower : v.upper; };
  double side = 0;
  for (int id = 0; id < count(variables_); ++id) {
    if (coefficients[id] != 0) side -= coefficients[id] * origin(variables_[id]);
  }
  const double f0 = side - std::floor(side);
  if (!(f0 > 0.02 && f0 < 0.98) || std::abs(side) > 1e5) return 0;

  Reals dense(width_);
  double least = 1;
  for (int id = 0; id < count(variables_); ++id) {
    const Variable& v = variables_[id];
    if (coefficients[id] == 0 || v.lower == v.upper) continue;
    const double sign = fromLower(v) ? 1 : -1;
    const double c = sign * coefficients[id];
    const double f = c - std::floor(c);
    const bool whole = id < width_ && binary[id] != 0;
    const double weight = sign * (whole ? std::min(f / f0, (1 - f) / (1 - f0)) : std::max(c / f0, -c / (1 - f0)));
    least += weight * origin(v);
    if (id < width_) {
      dense[id] += weight;
    } else {
      for (const Term& term : v.row->terms) dense[term.column] += weight * term.value;
    }
  }
  // Measured over each column's range, so that MW and binaries compare.
  double squares = 0;
  double largest = 0;
  double activity = 0;
  cut.terms.clear();
  for (int j = 0; j < width_; ++j) {
    const double swing = std::abs(dense[j]) * (upper(j) - lower(j));
    if (swing < 1e-3) {
      least -= dense[j] * (dense[j] > 0 ? upper(j) : lower(j));
      continue;
    }
    cut.terms.push_back({j, dense[j]});
    squares += swing * swing;
    largest = std::max(largest, std::abs(dense[j]));
    activity += dense[j] * value(j);
  }
  // Rounding must never cut off a plan.
  least -= 1e-6 * (1 + std::abs(least));
  if (largest == 0 || largest > 1e3 || least - activity < 0.1) return 0;
  for (Term& term : cut.terms) term.value /= largest;
  cut.lower = least / largest;
  cut.upper = infinity;
  return (least - activity) / std::sqrt(squares);
}

}  // namespace firebreak::linear
