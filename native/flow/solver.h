// What a switch set costs to operate, roughly and quickly. It proves nothing, and what it favours is solved again.
#pragma once

#include "flow/newton.h"

namespace firebreak::flow {

class Solver {
 public:
  // The network must outlive this.
  explicit Solver(const Network& network) : network_(network), newton_(network, point_) {}
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  ~Solver() = default;

  // The switch set must join all the buses. Gives infinity if it does not converge.
  double solve(const Ints& states);

  [[nodiscard]] const Iterate& point() const { return point_; }
  [[nodiscard]] const Reals& localCosts() const { return newton_.localCosts(); }
  // Whether the point is within all the limits.
  [[nodiscard]] bool holds() const { return holds_; }
  [[nodiscard]] double work() const { return newton_.work; }

 private:
  const Network& network_;
  bool holds_ = false;
  Iterate point_;
  Newton newton_;
};

}  // namespace firebreak::flow
