// Sums of terms c * x1^a1 * x2^a2 * x3^a3, with any real exponents. Every equation of the AC problem has this shape in
// rectangular current-voltage form, so its derivatives are written once, for one term.
#pragma once

#include <array>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "ac/complex.h"

namespace firebreak::nlp {

struct Term {
  static constexpr int maxFactors = 3;
  double coefficient = 0;
  int factors = 0;
  // No variable appears twice.
  std::array<int, maxFactors> variable{};
  std::array<double, maxFactors> exponent{};

  // Its value, differentiated by its factors k and l unless they are -1.
  [[nodiscard]] double at(std::span<const double> x, int k = -1, int l = -1) const {
    double value = coefficient;
    for (int m = 0; m < factors; ++m) {
      double power = exponent[m];
      if (m == k) value *= power--;
      if (m == l) value *= power--;
      const double base = x[variable[m]];
      if (power == 1) {
        value *= base;
      } else if (power != 0) {
        value *= power == 2 ? base * base : std::pow(base, power);
      }
    }
    return value;
  }
};

class Expression {
 public:
  Expression() = default;
  // Implicit, so that equations read as they are written on paper.
  Expression(double constant);  // NOLINT(google-explicit-constructor)
  explicit Expression(std::vector<Term> terms) : terms_(std::move(terms)) {}
  static Expression power(int variable, double exponent);
  static Expression of(int variable) { return power(variable, 1); }

  Expression& operator+=(const Expression& other) { return add(other, 1); }
  Expression& operator-=(const Expression& other) { return add(other, -1); }
  Expression& add(const Expression& other, double scale);
  // Adds up the terms that differ only in their coefficients.
  void collect();
  [[nodiscard]] double at(std::span<const double> x) const;
  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }

  friend Expression operator*(const Expression& left, const Expression& right);

 private:
  std::vector<Term> terms_;
};

Expression operator*(const Expression& left, const Expression& right);
inline Expression operator+(Expression left, const Expression& right) { return std::move(left += right); }
inline Expression operator-(Expression left, const Expression& right) { return std::move(left -= right); }

// A complex quantity in rectangular form.
struct Phasor {
  Expression re;
  Expression im;

  // Adds scale * other.
  Phasor& add(const Phasor& other, Complex scale = 1);
  [[nodiscard]] Phasor times(Complex scale) const { return std::move(Phasor{}.add(*this, scale)); }
  [[nodiscard]] Phasor scaled(const Expression& real) const { return {re * real, im * real}; }
  [[nodiscard]] Phasor timesConjugate(const Phasor& other) const;
  [[nodiscard]] Expression squaredMagnitude() const { return re * re + im * im; }
};

}  // namespace firebreak::nlp
