// A feeder as stage 1 sees it. lib/network/linear/feeder.ts states the equations that these arrays stand for.
#pragma once

#include <optional>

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

// What may be switched inside a feeder. Section 0 holds the source.
struct Sections {
  // It comes `via` a switch `from` another section, or from a `battery`, and the rest are -1. Feed 0 is the source's,
  // and switch 0 stands for the boundary.
  struct Feed {
    int to, from, via, battery;
    // Whether its switch is on a cycle of sections.
    bool looped;
  };
  struct Sizes {
    int nodes, conductors, laws, values, batteries, periods;
  };
  Sections(const Message& data, Sizes sizes);

  [[nodiscard]] double riskAt(int period, int section) const { return risk[period * size + section]; }
  [[nodiscard]] int of(const Spread& spread, int device) const {
    return nodeSection[spread.node[spread.start[device]]];
  }

  int size;
  int switches;
  // Whether a live section serves all of its load.
  bool whole;
  std::vector<Feed> feeds;
  Ints nodeSection;
  // -1 for a conductor that is no switch, or that may be taken as closed since all is dead beyond it when it is open.
  Ints conductorSwitch;
  Ints lawConductor, nodeAngle;
  // 1 for a section whose voltages, while it is dead, need not come out within their limits.
  Ints floats;
  Reals risk;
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
  std::optional<Sections> sections;
};

}  // namespace firebreak::linear
