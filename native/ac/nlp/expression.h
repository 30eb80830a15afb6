// Sums of terms c * x1^a1 * x2^a2 * x3^a3, with any real exponents. Every equation of the AC problem has this shape in
// rectangular current-voltage form, so its derivatives are written once, for one term, in derivatives.cpp.
#pragma once

#include <array>
#include <complex>
#include <vector>

namespace firebreak::nlp {

struct Term {
  static constexpr int maxFactors = 3;
  double coefficient = 0;
  int factors = 0;
  // No variable appears twice.
  std::array<int, maxFactors> variable{};
  std::array<double, maxFactors> exponent{};
};

class Expression {
 public:
  Expression() = default;
  // Implicit, so that equations read as they are written on paper.
  Expression(double constant);  // NOLINT(google-explicit-constructor)
  static Expression power(int variable, double exponent);
  static Expression of(int variable) { return power(variable, 1); }

  Expression& operator+=(const Expression& other) { return add(other, 1); }
  Expression& operator-=(const Expression& other) { return add(other, -1); }
  Expression& add(const Expression& other, double scale);
  // Adds up the terms that differ only in their coefficients.
  void collect();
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
  Phasor& add(const Phasor& other, std::complex<double> scale = 1);
  [[nodiscard]] Phasor times(std::complex<double> scale) const { return std::move(Phasor{}.add(*this, scale)); }
  [[nodiscard]] Phasor scaled(const Expression& real) const { return {re * real, im * real}; }
  [[nodiscard]] Phasor timesConjugate(const Phasor& other) const;
  [[nodiscard]] Expression squaredMagnitude() const { return re * re + im * im; }
};

}  // namespace firebreak::nlp
