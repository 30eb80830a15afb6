// A local search for the branches of a large connected grid, in the linear model or in AC.
#pragma once

#include <functional>

#include "switching/batch/block.h"

namespace firebreak::switching {

struct Descent {
  // Each must be allowed, and have the same buses and units on. The best is the start, and the others lend it moves.
  std::vector<Ints> starts;
  // Whether that is far from any good switch set, and is first thinned out on the transport model alone.
  bool thinsFirst = false;
  // The most that the switches may cost.
  double mostSwitchCost = flow::unlimited;
  unsigned seed = 0;
  // Is told the arithmetic done so far.
  std::function<bool(double)> spent;
};

struct Descended {
  // The cheapest that meets every limit, if any does.
  Operated best;
  // Of the first start. Infinite unless that meets every limit.
  double firstCost = flow::unlimited;
  int solves = 0;
  double work = 0;
  // Whether it ran out of moves, and not of time.
  bool settled = false;
};

Descended descend(const Layout& layout, const std::vector<flow::Network>& periods, const Descent& descent);

}  // namespace firebreak::switching
