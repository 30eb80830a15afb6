// One period of the transmission grid, written by a list of named parts. A part adds its columns and rows, and leaves
// in the block what later parts need.
#pragma once

#include "linear/parts/switches.h"

namespace firebreak::linear {

struct BoundaryTerms {
  // Each coordinate while the feeder is live and while it is dead; one of the two is 0.
  Expr live, dead;
  Term cost, deadCost;
  Term status;
  int feeder = 0;
  int cutsAdded = 0;
  int deadCutsAdded = 0;

  [[nodiscard]] Expr coordinate(int k) const { return {live[k], dead[k]}; }
};

struct GridBlock {
  Expr w, angle, p, q, shed, unitP, unitQ, dcP, dcQFrom, dcQTo;
  // What enters each bus, other than from branches.
  std::vector<Expr> activeIn, reactiveIn;
  Expr risk;
  std::vector<BoundaryTerms> boundaries;

  // The values of everything above, in the units of `Grid`.
  [[nodiscard]] Message read(const Reals& x) const;
};

struct GridContext {
  Lp& lp;
  const Grid& grid;
  const GridPeriod& period;
  const Switches& switches;
  GridBlock& block;

  [[nodiscard]] Term on(int branch) const { return switches.status[branch]; }
  [[nodiscard]] Term live(int bus) const { return switches.status[grid.busSwitch(bus)]; }
  // The bus's squared voltage while it is live, and 0 while it is dead.
  [[nodiscard]] Term liveVoltage(int bus) const;
};

// Costs are weighted MW shed, plus `riskCost` for each unit of risk.
GridBlock addGrid(Lp& lp, const Grid& grid, const GridPeriod& period, const Switches& switches, double riskCost);

// How many broken limits to add at a time, with the switches given.
inline int dispatchBatch(const Grid& grid) { return 8 + grid.buses / 100 + grid.feeders; }

// injections.cpp
void addVoltages(GridContext& c);
void addGenerators(GridContext& c);
void addBulkLoads(GridContext& c);
void addShunts(GridContext& c);
void addDcLines(GridContext& c);
// boundaries.cpp
void addBoundaries(GridContext& c);
void addPenalties(GridContext& c);
// Adds the cuts that `terms` does not have yet.
void addNewCuts(Lp& lp, const Boundary& boundary, BoundaryTerms& terms);
// flows.cpp
void addFlows(GridContext& c);
void addBalances(GridContext& c);
void addVoltageLaw(GridContext& c);
void addAngleLaw(GridContext& c);
void addAngleLimits(GridContext& c);
// cut_sets.cpp
void addBridgeLimits(GridContext& c);
void addDropLimits(GridContext& c);
void addSeriesLimits(GridContext& c);

}  // namespace firebreak::linear
