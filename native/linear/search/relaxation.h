// The LP relaxation of a MILP, with the cuts that tighten it.
#pragma once

#include <deque>

#include "linear/lp/lazy_lp.h"
#include "linear/search/binary_program.h"

namespace firebreak::linear {

// For each binary: 0, 1 or `Domain::free`.
using Fixings = std::vector<signed char>;

struct Relaxed {
  Outcome outcome;
  // Valid whatever the outcome.
  double bound;
};

class Relaxation {
 public:
  explicit Relaxation(BinaryProgram& program);

  [[nodiscard]] Fixings nothingFixed() const { return Fixings(columns_.size(), Domain::free); }
  // One of the switches that the binary stands for.
  [[nodiscard]] int switchOf(int binary) const { return switches_[binary]; }
  void apply(const Fixings& fixings);
  void fix(int binary, int side) { lp.fix(columns_[binary], side); }
  Relaxed solve(const Cancel& cancel, double cutoff, double mostWork = infinity);

  // These read the last solve. `fractional` pairs each such binary with its value.
  [[nodiscard]] Expr fractional() const;
  [[nodiscard]] double reducedCost(int binary) const { return lp.gradient()[lp.position(columns_[binary])]; }
  [[nodiscard]] Ints states() const { return statesAt(program_.switches(), lp.x()); }
  [[nodiscard]] Reals statuses() const { return valuesOf(program_.switches(), lp.x()); }

  void exclude(const Ints& states) { linear::exclude(program_.lp(), program_.switches(), states); }
  // Adds rounds of Gomory cuts with nothing fixed, until they tail off.
  void strengthen(const Budget& budget, double cutoff);

  LazyLp lp;
  // A solve stops there, with the bound that it has.
  Deadline deadline;

 private:
  bool addCuts();

  BinaryProgram& program_;
  Ints columns_;
  Ints switches_;
  std::deque<CoreRow> cuts_;
};

}  // namespace firebreak::linear
