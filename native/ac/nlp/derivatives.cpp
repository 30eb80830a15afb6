// A term is c f1 f2 f3 with fk = xk^ak and distinct variables. So
//   d/dxk = c fk' (the other factors),   d2/dxk2 = c fk'' (the others),   d2/dxk dxl = c fk' fl' (the third),
// where fk' = ak xk^(ak-1) and fk'' = ak (ak-1) xk^(ak-2). Nothing is divided by a variable, which may be 0.
#include "ac/nlp/derivatives.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace firebreak::nlp {
namespace {

double raised(double x, double exponent) {
  if (exponent == 1) return x;
  if (exponent == 0) return 1;
  return exponent == 2 ? x * x : std::pow(x, exponent);
}

// The term differentiated by its factors k and l, either of which may be -1 for none.
double derivative(const Term& term, Derivatives::In x, int k = -1, int l = -1) {
  double value = term.coefficient;
  for (int m = 0; m < term.factors; ++m) {
    double exponent = term.exponent[m];
    if (m == k) value *= exponent--;
    if (m == l) value *= exponent--;
    value *= raised(x[term.variable[m]], exponent);
  }
  return value;
}

double valueOf(const Expression& expression, Derivatives::In x) {
  double sum = 0;
  for (const Term& term : expression.terms()) sum += derivative(term, x);
  return sum;
}

// Visits each second derivative that is not identically 0. Variables rise within a term, so l <= k is the lower half.
template <typename Visit>
void forEachCurvature(const Expression& expression, Visit visit) {
  for (const Term& term : expression.terms()) {
    for (int k = 0; k < term.factors; ++k) {
      for (int l = 0; l < k; ++l) visit(term, k, l);
      if (term.exponent[k] != 1) visit(term, k, k);
    }
  }
}

}  // namespace

Derivatives::Derivatives(const Program& program) : program_(program) {
  Ints slotOf(program.variables().size(), -1);
  std::unordered_map<std::uint64_t, int> pairs;
  const auto place = [&](const Term& term, int k, int l) {
    const auto pair = (static_cast<std::uint64_t>(term.variable[k]) << 32U) | static_cast<unsigned>(term.variable[l]);
    const auto [entry, added] = pairs.try_emplace(pair, hessian_.size());
    if (added) {
      hessian_.rows.push_back(term.variable[k]);
      hessian_.columns.push_back(term.variable[l]);
    }
    hessianSlots_.push_back(entry->second);
  };
  forEachCurvature(program.objective(), place);
  for (int row = 0; row < program.rows().size(); ++row) {
    const int first = jacobian_.size();
    for (const Term& term : program.expressions()[row].terms()) {
      for (int k = 0; k < term.factors; ++k) {
        int& slot = slotOf[term.variable[k]];
        if (slot < first) {
          slot = jacobian_.size();
          jacobian_.rows.push_back(row);
          jacobian_.columns.push_back(term.variable[k]);
        }
        jacobianSlots_.push_back(slot);
      }
    }
    forEachCurvature(program.expressions()[row], place);
  }
}

double Derivatives::objective(In x) const { return valueOf(program_.objective(), x); }

void Derivatives::gradient(In x, Out values) const {
  std::ranges::fill(values, 0);
  for (const Term& term : program_.objective().terms()) {
    for (int k = 0; k < term.factors; ++k) values[term.variable[k]] += derivative(term, x, k);
  }
}

void Derivatives::rows(In x, Out values) const {
  std::ranges::transform(program_.expressions(), values.begin(), [&](const auto& row) { return valueOf(row, x); });
}

void Derivatives::jacobian(In x, Out values) const {
  std::ranges::fill(values, 0);
  auto slot = jacobianSlots_.begin();
  for (const Expression& row : program_.expressions()) {
    for (const Term& term : row.terms()) {
      for (int k = 0; k < term.factors; ++k) values[*slot++] += derivative(term, x, k);
    }
  }
}

void Derivatives::hessian(In x, double weight, In multipliers, Out values) const {
  std::ranges::fill(values, 0);
  auto slot = hessianSlots_.begin();
  const auto add = [&](const Expression& expression, double scale) {
    forEachCurvature(expression,
                     [&](const Term& term, int k, int l) { values[*slot++] += scale * derivative(term, x, k, l); });
  };
  add(program_.objective(), weight);
  for (int row = 0; row < program_.rows().size(); ++row) add(program_.expressions()[row], multipliers[row]);
}

}  // namespace firebreak::nlp
