// A term is c f1 f2 f3 with fk = xk^ak and distinct variables. So
//   d/dxk = c fk' (the other factors),   d2/dxk2 = c fk'' (the others),   d2/dxk dxl = c fk' fl' (the third),
// where fk' = ak xk^(ak-1) and fk'' = ak (ak-1) xk^(ak-2). Nothing is divided by a variable, which may be 0.
#include "ac/nlp/derivatives.h"

#include <algorithm>
#include <unordered_map>

namespace firebreak::nlp {
namespace {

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
  for (int row = 0; row < count(program.rows()); ++row) {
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

double Derivatives::objective(In x) const { return program_.objective().at(x); }

void Derivatives::gradient(In x, Out values) const {
  std::ranges::fill(values, 0);
  for (const Term& term : program_.objective().terms()) {
    for (int k = 0; k < term.factors; ++k) values[term.variable[k]] += term.at(x, k);
  }
}

void Derivatives::rows(In x, Out values) const {
  std::ranges::transform(program_.expressions(), values.begin(), [&](const auto& row) { return row.at(x); });
}

void Derivatives::jacobian(In x, Out values) const {
  std::ranges::fill(values, 0);
  auto slot = jacobianSlots_.begin();
  for (const Expression& row : program_.expressions()) {
    for (const Term& term : row.terms()) {
      for (int k = 0; k < term.factors; ++k) values[*slot++] += term.at(x, k);
    }
  }
}

void Derivatives::hessian(In x, double weight, In multipliers, Out values) const {
  std::ranges::fill(values, 0);
  auto slot = hessianSlots_.begin();
  const auto add = [&](const Expression& expression, double scale) {
    forEachCurvature(expression, [&](const Term& term, int k, int l) { values[*slot++] += scale * term.at(x, k, l); });
  };
  add(program_.objective(), weight);
  for (int row = 0; row < count(program_.rows()); ++row) add(program_.expressions()[row], multipliers[row]);
}

}  // namespace firebreak::nlp
