// The periods that share a switch set, each on the quick solver.
#pragma once

#include <deque>

#include "flow/solver.h"
#include "switching/layout.h"

namespace firebreak::switching {

// A switch set, and how it is operated.
struct Operated {
  Ints states;
  // With the switches'. Infinite if a period did not converge.
  double cost = flow::unlimited;
  // Whether it meets every limit.
  bool holds = false;
  // By period.
  std::vector<flow::Iterate> points{};
  // By bus, over the periods.
  Reals localCosts{};
};

class Block {
 public:
  // Both must outlive this.
  Block(const Layout& layout, const std::vector<flow::Network>& periods);

  Operated operate(const Ints& states);
  [[nodiscard]] double work() const;

  const Layout& layout;
  const std::vector<flow::Network>& periods;
  std::deque<flow::Solver> solvers;
};

}  // namespace firebreak::switching
