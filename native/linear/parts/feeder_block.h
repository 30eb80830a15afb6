// One period of one feeder, (8) to (11) and (14), with every node explicit. `Condensed` turns it into sweeps.
#pragma once

#include "linear/parts/feeds.h"

namespace firebreak::linear {

struct FeederBlock {
  // Fixed at the period's scale on the loads, so that another period differs from this one in its bounds alone.
  Term scale;
  Expr served, generation, charge, discharge, batteryQ, step, tieP, tieQ;
  // Active power not served.
  Expr shed;
  // With sections. `alone` is what each battery gives its own bus while that is dead, and `sourceW` the voltage at it.
  Expr alone, sourceW, risk;
  FeedTerms feeds;

  // Stored energy that the battery gives up in an hour.
  [[nodiscard]] Expr drawn(const Feeder& feeder, int battery) const;
  [[nodiscard]] Message read(const Feeder& feeder, int period, const Reals& x) const;
};

// What the transmission bus gives the feeder.
struct Supply {
  Expr p, q;
  Term w;
};

// Both cost the weighted MW shed.
FeederBlock addFeeder(Lp& lp, const Feeder& feeder, int period, const Supply& supply);
// The same on a topology. A dead section is as a dead feeder is. Its risk is not in the cost.
FeederBlock addFeeder(Lp& lp, const Feeder& feeder, int period, const Supply& supply, FeedTerms feeds);
// A feeder that is cut off: a battery serves the active load at its own bus, and nothing else moves.
FeederBlock addDeadFeeder(Lp& lp, const Feeder& feeder, int period);

}  // namespace firebreak::linear
