// Bus voltages, and all that puts power into a bus or takes it out, apart from branches and feeders.
#include <algorithm>

#include "linear/parts/grid_block.h"

namespace firebreak::linear {
namespace {

// The product of two statuses.
Term bothOn(Lp& lp, Term a, Term b) {
  if (a.constant()) return a.is(0) ? a : b;
  if (b.constant()) return b.is(0) ? b : a;
  const Term both = lp.add({0, 1});
  lp.add({both, -a}, atMost(0));
  lp.add({both, -b}, atMost(0));
  lp.add({both, -a, -b}, atLeast(-1));
  return both;
}

// Output costs nothing, so a dispatch has countless optima, and a simplex method would wander from one extreme of them
// to another. With the switches given, it is nudged to the one nearest its start.
Term addOutput(GridContext& c, const Column& output, Term running) {
  if (c.switches.form != Form::fixed || running.is(0) || output.lower >= output.upper)
    return c.lp.addSwitched(output, running);
  constexpr double nudge = 1e-6;
  const double start = std::clamp(output.rest, output.lower, output.upper);
  const auto move = [&](double room) {
    return room > 0 ? c.lp.add({0, room, 0, Kind::control, output.tag, 0, nudge}) : constant(0);
  };
  const Term total = c.lp.add({-infinity, infinity, 0, Kind::state});
  c.lp.add({-total, constant(start), move(output.upper - start), -move(start - output.lower)}, zero(Role::defining));
  return total;
}

}  // namespace

Term GridContext::liveVoltage(int bus) const {
  const Term status = live(bus);
  if (status.constant()) return status.is(0) ? status : block.w[bus];
  if (block.w[bus].constant()) return block.w[bus].value * status;
  const Term product = lp.addSwitched({grid.wMin[bus], grid.wMax[bus]}, status);
  lp.add({block.w[bus], -product, grid.wMax[bus] * status}, atMost(grid.wMax[bus]));
  lp.add({block.w[bus], -product, grid.wMin[bus] * status}, atLeast(grid.wMin[bus]));
  return product;
}

// A dead bus keeps a voltage within its limits, which costs nothing, since no branch that is on reaches it.
void addVoltages(GridContext& c) {
  const Grid& grid = c.grid;
  c.block.w.assign(grid.buses, constant(perUnit));
  c.block.angle.assign(grid.buses, constant(0));
  std::vector<char> needed(grid.buses, static_cast<char>(grid.reactive));
  for (const int bus : grid.feederBus) needed[bus] = 1;
  for (int bus = 0; bus < grid.buses; ++bus) {
    if (needed[bus] == 0 && (grid.flatShunts || grid.gs[bus] == 0)) continue;
    const Kind kind = grid.reactive && c.switches.topology.parent[bus] >= 0 ? Kind::state : Kind::control;
    const double middle = (grid.wMin[bus] + grid.wMax[bus]) / 2;
    c.block.w[bus] = c.lp.add({grid.wMin[bus], grid.wMax[bus], 0, kind, {Limit::busVoltage, bus}, middle});
  }
}

void addGenerators(GridContext& c) {
  const Grid& grid = c.grid;
  for (int u = 0; u < grid.units; ++u) {
    const Term running = c.switches.status[grid.unitSwitch(u)];
    const Tag tag{Limit::generator, grid.unitBus[u]};
    const Term p = addOutput(c, {grid.pMin[u], grid.pMax[u], 0, Kind::control, tag, c.period.unitP[u]}, running);
    const Term q = grid.reactive
                       ? addOutput(c, {grid.qMin[u], grid.qMax[u], 0, Kind::control, tag, c.period.unitQ[u]}, running)
                       : constant(0);
    c.block.unitP.push_back(p);
    c.block.unitQ.push_back(q);
    c.block.activeIn[grid.unitBus[u]].push_back(p);
    c.block.reactiveIn[grid.unitBus[u]].push_back(q);
  }
}

void addBulkLoads(GridContext& c) {
  const Grid& grid = c.grid;
  const double scale = c.period.load;
  for (int bus = 0; bus < grid.buses; ++bus) {
    const Term live = c.live(bus);
    const double pd = grid.pd[bus];
    Expr served{live};
    // In MW at a profile of 1, and beyond what a dead bus loses anyway.
    Term shed = constant(0);
    if (pd > 0) {
      if (grid.bulkShedding) {
        shed = c.lp.addSwitched({0, pd}, live);
      } else {
        c.lp.add({live}, atLeast(1, {Limit::balance, bus}));
      }
      served.push_back((-1 / pd) * shed);
      for (const Term term : {shed, constant(pd), -pd * live}) c.lp.addCost(scale * grid.weight[bus] * term);
    }
    c.block.shed.push_back(shed);
    append(c.block.activeIn[bus], served, -scale * pd);
    append(c.block.reactiveIn[bus], served, -scale * grid.qd[bus]);
    c.block.activeIn[bus].push_back(-c.period.extraMw[bus] * live);
    c.block.reactiveIn[bus].push_back(-c.period.extraMvar[bus] * live);
    if (c.period.loadRisk[bus] != 0) append(c.block.risk, served, c.period.loadRisk[bus]);
  }
}

void addShunts(GridContext& c) {
  for (int bus = 0; bus < c.grid.buses; ++bus) {
    if (c.grid.gs[bus] == 0 && c.grid.bs[bus] == 0) continue;
    const Term w = c.grid.flatShunts ? c.live(bus) : (1 / perUnit) * c.liveVoltage(bus);
    c.block.activeIn[bus].push_back(-c.grid.gs[bus] * w);
    c.block.reactiveIn[bus].push_back(c.grid.bs[bus] * w);
  }
}

void addDcLines(GridContext& c) {
  const Grid& grid = c.grid;
  GridBlock& block = c.block;
  for (int d = 0; d < grid.dcLines; ++d) {
    const Term on = bothOn(c.lp, c.live(grid.dcFrom[d]), c.live(grid.dcTo[d]));
    const Term reactive = grid.reactive ? on : constant(0);
    block.dcP.push_back(c.lp.addSwitched({grid.dcMin[d], grid.dcMax[d]}, on));
    block.dcQFrom.push_back(c.lp.addSwitched({grid.dcQFromMin[d], grid.dcQFromMax[d]}, reactive));
    block.dcQTo.push_back(c.lp.addSwitched({grid.dcQToMin[d], grid.dcQToMax[d]}, reactive));
    block.activeIn[grid.dcFrom[d]].push_back(-block.dcP[d]);
    block.activeIn[grid.dcTo[d]].push_back(block.dcP[d]);
    block.reactiveIn[grid.dcFrom[d]].push_back(block.dcQFrom[d]);
    block.reactiveIn[grid.dcTo[d]].push_back(block.dcQTo[d]);
  }
}

}  // namespace firebreak::linear
