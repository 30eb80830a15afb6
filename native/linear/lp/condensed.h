// An LP seen through its core: the columns that are left once the state columns are solved for. Every other limit is an
// affine row in the core, and is worked out only when it turns out to matter.
#pragma once

#include "linear/lp/elimination.h"

namespace firebreak::linear {

// A limit is a column's bounds (its index) or a row (the column count plus its index).
struct CoreRow {
  int limit = 0;
  // Over positions in the core.
  Expr terms;
  double lower = 0;
  double upper = 0;
};

struct Violation {
  int limit;
  double amount;
};

class Condensed {
 public:
  // Rows may be added to `lp` later, but no columns.
  explicit Condensed(const Lp& lp);

  [[nodiscard]] const Ints& core() const { return core_; }
  // -1 for a column outside the core.
  [[nodiscard]] int position(int column) const { return position_[column]; }
  [[nodiscard]] Ints eagerLimits() const;
  [[nodiscard]] Tag tag(int limit) const;
  [[nodiscard]] double sweepCost() const { return count(program_.terms) + lp_.nonzeros(); }

  // Fills in `x` from its core columns. With `scale`, every constant and bound is multiplied by it.
  void expand(Reals& x, double scale = 1) const;
  [[nodiscard]] Reals blankPoint() const { return Reals(program_.valueCount); }
  // Limits outside the core's own bounds that `x` breaks by more than `tolerance`.
  void findViolations(const Reals& x, double tolerance, std::vector<Violation>& found, double scale = 1) const;
  // Keeps the `most` largest, in a fixed order. Voltages rise and fall together, so few of those are kept.
  void keepWorst(std::vector<Violation>& violations, int most) const;
  [[nodiscard]] CoreRow row(int limit);
  // The cost of each core column; adds the constant to `offset`.
  [[nodiscard]] Reals costs(double& offset);

 private:
  // Carries the weights in `adjoint_` back through the program, and returns the constant.
  double pullBack();

  const Lp& lp_;
  Program program_;
  Ints core_;
  Ints position_;
  Ints boundedStates_;
  Ints openRows_;
  Reals adjoint_;
};

}  // namespace firebreak::linear
