// What ties one coordinate of a feeder together over the periods: a battery group's energy, or the cap on its shed.
#pragma once

#include "linear/parts/grid.h"

namespace firebreak::linear {

struct LinkingLimits {
  LinkingLimits(const Message& data, int periods);

  // On the coordinate in each period, and on its sum up to each.
  Reals least, most, leastSoFar, mostSoFar;
  // Whether it is stored energy.
  bool stored;
};

// A trifling cost on `energy`, which rises with its share of `range`. Batteries then rest unless there is something to
// gain, and charge slowly where there is time. Returns that cost, which is no part of any objective that is reported.
Expr addWear(Lp& lp, const Expr& energy, Range range);

}  // namespace firebreak::linear
