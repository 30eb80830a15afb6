// One iteration of a primal-dual interior-point method on a network.
#pragma once

#include "flow/bus_matrix.h"
#include "flow/iterate.h"

namespace firebreak::flow {

// What an iterate comes to.
struct Standing {
  // Of the controls and the limits that are missed, with the equations' residuals at their prices.
  double cost = 0;
  // What those residuals are worth, each taken as a loss.
  double error = 0;
  // The largest residual of a balance and of a law, and the most by which a hard limit is missed.
  double mismatch = 0;
  double lawMismatch = 0;
  double missed = 0;
  // Whether one is missed for good: its multiplier is near its price.
  bool broken = false;
  // The sum of the complementary products, and their number.
  double gap = 0;
  int pairs = 0;
};

struct Lengths {
  double primal;
  double dual;
  // The longest that would keep every pair positive.
  double safe;
};

class Newton {
 public:
  // Both must outlive this.
  Newton(const Network& network, Iterate& point);

  // A step is these in turn. `damping` holds flows, voltages and controls to where they are.
  Standing assemble(double damping = 0);
  Blocking direct();
  // The step goes `boldness` times as far as is safe. A pair that it would take too near 0 stops short, on its own.
  [[nodiscard]] Lengths lengths(Blocking blocking, double boldness) const;
  void advance(Lengths lengths);

  // After `assemble`, more may be added to a bus's block and its right-hand side. After `direct`, that is the step.
  // Both have the angle, w and the two prices.
  BusMatrix::Block& block(int bus) { return matrix_.diagonal(bus); }
  BusMatrix::Vector& step(int bus) { return step_[bus]; }
  // By bus, what its controls and the limits about it cost, as last assembled.
  [[nodiscard]] const Reals& localCosts() const { return localCosts_; }

  // Arithmetic done so far.
  double work = 0;

 private:
  using Vector = BusMatrix::Vector;
  using Block = BusMatrix::Block;

  // A branch's step is own - byFrom * (its from bus's step) - byTo * (its to bus's).
  struct Eliminated {
    Block byFrom;
    Block byTo;
    Vector own;
    // Of each limit, by p, q and the two ends' w.
    std::array<Vector, 3> slopes;
  };
  struct Terms;

  void addLimit(Limit& limit, double h, double price, int bus);
  void addBus(int i);
  void addKnee(int n);
  void addControl(int c);
  void addBranch(int k);
  void addBranchLimits(int k, Terms& terms);
  void eliminate(int k, const Terms& terms);
  [[nodiscard]] double priceOf(int limit) const { return limit < 2 ? network_.flowPrice : network_.anglePrice; }

  const Network& network_;
  Iterate& point_;
  BusMatrix matrix_;
  Standing standing_;
  double damping_ = 0;
  // By control, its link of the matrix, or -1.
  Ints controlLink_;
  std::vector<Vector> step_;
  std::vector<Eliminated> eliminated_;
  Phasors mismatches_;
  Reals localCosts_;
};

}  // namespace firebreak::flow
