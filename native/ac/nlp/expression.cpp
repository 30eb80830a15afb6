#include "ac/nlp/expression.h"

#include <algorithm>
#include <stdexcept>
#include <tuple>

namespace firebreak::nlp {
namespace {

// Factors stay in the order of their variables, so that like terms compare equal.
Term product(const Term& left, const Term& right) {
  Term term{left.coefficient * right.coefficient};
  int l = 0;
  int r = 0;
  while (l < left.factors || r < right.factors) {
    const bool fromLeft = r == right.factors || (l < left.factors && left.variable[l] <= right.variable[r]);
    const int variable = fromLeft ? left.variable[l] : right.variable[r];
    double exponent = fromLeft ? left.exponent[l++] : 0;
    if (r < right.factors && right.variable[r] == variable) exponent += right.exponent[r++];
    if (exponent == 0) continue;
    if (term.factors == Term::maxFactors) throw std::logic_error("a term has too many factors");
    term.variable[term.factors] = variable;
    term.exponent[term.factors++] = exponent;
  }
  return term;
}

auto shape(const Term& term) { return std::tie(term.factors, term.variable, term.exponent); }

}  // namespace

Expression::Expression(double constant) {
  if (constant != 0) terms_.push_back({constant});
}

Expression Expression::power(int variable, double exponent) {
  if (exponent == 0) return 1;
  Expression expression;
  expression.terms_.push_back({1, 1, {variable}, {exponent}});
  return expression;
}

Expression& Expression::add(const Expression& other, double scale) {
  if (scale == 0) return *this;
  for (const Term& term : other.terms_) terms_.emplace_back(term).coefficient *= scale;
  return *this;
}

void Expression::collect() {
  std::stable_sort(terms_.begin(), terms_.end(), [](const Term& a, const Term& b) { return shape(a) < shape(b); });
  std::size_t kept = 0;
  for (const Term& term : terms_) {
    if (kept > 0 && shape(terms_[kept - 1]) == shape(term)) {
      terms_[kept - 1].coefficient += term.coefficient;
    } else {
      terms_[kept++] = term;
    }
  }
  terms_.resize(kept);
}

double Expression::at(std::span<const double> x) const {
  double sum = 0;
  for (const Term& term : terms_) sum += term.at(x);
  return sum;
}

Expression operator*(const Expression& left, const Expression& right) {
  Expression result;
  result.terms_.reserve(left.terms_.size() * right.terms_.size());
  for (const Term& a : left.terms_) {
    for (const Term& b : right.terms_) result.terms_.push_back(product(a, b));
  }
  return result;
}

Phasor& Phasor::add(const Phasor& other, Complex scale) {
  re.add(other.re, scale.real()).add(other.im, -scale.imag());
  im.add(other.re, scale.imag()).add(other.im, scale.real());
  return *this;
}

Phasor Phasor::timesConjugate(const Phasor& other) const {
  return {re * other.re + im * other.im, im * other.re - re * other.im};
}

}  // namespace firebreak::nlp
