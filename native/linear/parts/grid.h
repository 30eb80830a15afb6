// The transmission grid as stage 1 sees it: only what is in service, in MW and Mvar. Squared voltages and angles are
// multiplied by `perUnit`, which brings them to the size of the powers.
#pragma once

#include "linear/lp/lp.h"

namespace firebreak::linear {

inline constexpr double perUnit = 100;

struct Range {
  double low = 0;
  double high = 0;
};

struct Grid {
  explicit Grid(const Message& data);

  // Switches are numbered branches first, then buses, then units.
  [[nodiscard]] int busSwitch(int bus) const { return branches + bus; }
  [[nodiscard]] int unitSwitch(int unit) const { return branches + buses + unit; }
  [[nodiscard]] int switchCount() const { return branches + buses + units; }

  // From so many feeders, their rows are most of a tableau. With 40 it is twice as quick as HiGHS, and with 400 ten
  // times as slow.
  static constexpr int leastCrowd = 80;
  [[nodiscard]] bool isCrowded() const { return feeders >= leastCrowd; }

  // Active power alone, free of both laws. Every plan of this grid is one of that, at the same cost.
  [[nodiscard]] Grid transport() const;

  // With `flatShunts`, shunts draw what they would at 1 pu.
  bool angles, reactive, flatShunts, islands, bulkShedding;
  int buses, branches, units, dcLines, feeders;
  // Buses in the order in which they should serve as an island's reference.
  Ints references;
  Reals wMin, wMax, pd, qd, gs, bs, weight;
  Ints from, to;
  // `r` and `x` turn MW into scaled voltage; `ratio` is 1 / tap^2.
  Reals r, x, ratio, shift, rate, angleMin, angleMax;
  // A unit is the generators of one bus that need no switch of their own, or one generator that does.
  Ints unitBus, unitSwitched;
  Reals pMin, pMax, qMin, qMax;
  // Where a solve starts them at a profile of 1, unless the period says.
  Reals pStart, qStart;
  Ints dcFrom, dcTo;
  Reals dcMin, dcMax, dcQFromMin, dcQFromMax, dcQToMin, dcQToMax;
  Ints feederBus;
};

// A feeder as the grid sees it in one period. Its coordinates are P, Q and w at the boundary, then any that tie periods
// together: the energy drawn from each group of batteries, and the most load that it may shed.
struct Boundary {
  static constexpr int p = 0;
  static constexpr int q = 1;
  static constexpr int w = 2;
  static constexpr int shared = 3;
  explicit Boundary(const Message& data);
  [[nodiscard]] int size() const { return count(lower); }

  // `natural` is P and Q with all load served and nothing curtailed.
  Reals lower, upper, price, natural;
  // The cost of shedding everything. Without `cuts`, the feeder's cost is not the grid's concern.
  double wholeCost = 0;
  bool hasCuts = false;
  // Each is a constant and a slope for every coordinate, below the cost of a live feeder or of a dead one.
  Reals cuts, deadCuts;
  Reals deadUpper;
  // Values of P, Q and w, and the l1 penalty on each for leaving their convex hull.
  Reals anchors, penalty;
  // What the feeder costs at each anchor, or none. With them the boundary keeps to the hull, and pays their
  // combination.
  Reals anchorCosts;
};

// A copy of a coordinate, as its target and how far above and below that it is.
struct Deviation {
  Term target, above, below;

  [[nodiscard]] Expr copy() const { return {target, above, -below}; }
};

struct GridPeriod {
  GridPeriod(const Grid& grid, const Message& data);

  double load;
  double baseRisk;
  // Infinite unless the period has a share of a risk budget.
  double mostRisk;
  // By switch, and by bus.
  Reals risk, loadRisk;
  // By branch: what the limits on switching add to the cost of its being on. It may be negative, and is empty without.
  Reals switchPrice;
  // Allowances for AC: fixed load at each bus, and what to keep free on each branch.
  Reals extraMw, extraMvar, marginMw;
  // Where a solve starts each unit.
  Reals unitP, unitQ;
  std::vector<Boundary> boundaries;
};

std::vector<GridPeriod> readPeriods(const Grid& grid, const Message& request);

}  // namespace firebreak::linear
