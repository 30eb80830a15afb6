#pragma once

#include <span>

#include "ac/nlp/program.h"

namespace firebreak::nlp {

struct Pattern {
  Ints rows;
  Ints columns;
  [[nodiscard]] int size() const { return count(rows); }
};

// The values and exact sparse derivatives of a program, which must outlive this.
class Derivatives {
 public:
  using In = std::span<const double>;
  using Out = std::span<double>;

  explicit Derivatives(const Program& program);

  [[nodiscard]] double objective(In x) const;
  void gradient(In x, Out values) const;
  void rows(In x, Out values) const;
  void jacobian(In x, Out values) const;
  // The lower triangle, of weight * objective + multipliers . rows.
  void hessian(In x, double weight, In multipliers, Out values) const;

  [[nodiscard]] const Pattern& jacobianPattern() const { return jacobian_; }
  [[nodiscard]] const Pattern& hessianPattern() const { return hessian_; }

 private:
  const Program& program_;
  Pattern jacobian_;
  Pattern hessian_;
  // Where each derivative of each term goes, in the order that the terms are visited.
  Ints jacobianSlots_;
  Ints hessianSlots_;
};

}  // namespace firebreak::nlp
