// A feeder as stage 1 sees it. lib/network/linear-feeder.ts states the equations that these arrays stand for.
#pragma once

#include "linear/parts/grid.h"

namespace firebreak::linear {

// What each device puts at each node, for one unit of its own column.
struct Spread {
  Spread(const Message& data, int nodes);
  [[nodiscard]] int size() const { return count(start) - 1; }

  Ints start, node;
  Reals p, q;
};

// The loads of each bus, for the periods in which they keep the same proportions. A bus's column is its served fraction
// times its `size` times the period's scale.
struct LoadSet {
  LoadSet(const Message& data, int nodes);

  Spread spread;
  // MW, priority-weighted MW, and net MW (which counts negative loads too), for one unit of the column.
  Reals size, mw, cost, netMw;
};

struct Feeder {
  explicit Feeder(const Message& data);

  [[nodiscard]] int periods() const { return count(loadScale); }
  [[nodiscard]] int values() const { return nodes + count(stepMin) + helperCount; }
  [[nodiscard]] const LoadSet& loadsAt(int period) const { return loadSets[loadSet[period]]; }
  [[nodiscard]] double available(int period, int generator) const {
    return generation[period * generators.size() + generator];
  }

  int nodes;
  // Scaled by `perUnit`: at the nodes, and at the transmission bus.
  Range w, boundaryW;
  Reals fixedMw, fixedMvar;
  Ints conductorTo;
  Reals stepMin, stepMax;
  int tieCount;
  Reals conductorLimit;
  Ints feedStart, feedNode;
  Reals feedRe, feedIm;
  int helperCount;
  Ints lawTo, termStart, termValue;
  Reals termGain;
  Ints dropStart, dropConductor;
  Reals dropP, dropQ;
  std::vector<LoadSet> loadSets;
  Reals loadScale;
  Ints loadSet;
  Spread generators;
  Reals generation;
  Spread batteries;
  Reals batteryMw, batteryMvar, efficiency;
  // The load column at each battery's bus, or -1.
  Ints batteryLoad;
};

}  // namespace firebreak::linear
