// Branch flows, and the laws that they follow.
#include <algorithm>
#include <cmath>

#include "linear/parts/grid_block.h"

namespace firebreak::linear {
namespace {

// `law` is 0 while the branch is on, and within `whenOff` otherwise.
void addLaw(GridContext& c, int k, Expr law, Range whenOff) {
  const Term on = c.on(k);
  if (on.constant()) {
    c.lp.add(law, zero(Role::defining));
    return;
  }
  if (c.switches.form == Form::condensed) {
    const Kind kind = c.switches.topology.inTree(k) ? Kind::control : Kind::state;
    const Term slack = c.lp.add({std::min(whenOff.low, 0.0), std::max(whenOff.high, 0.0), 0, kind});
    law.push_back(-slack);
    c.lp.add(law, zero(Role::defining));
    law.assign(1, slack);
  }
  law.push_back(whenOff.high * on);
  c.lp.add(law, atMost(whenOff.high));
  law.back() = whenOff.low * on;
  c.lp.add(law, atLeast(whenOff.low));
}

// The most that the angle across a branch can be while it is on.
double widestAngle(const Grid& grid, int k) {
  const double fromFlows = (std::abs(grid.x[k]) + std::abs(grid.r[k])) * grid.rate[k] + std::abs(grid.shift[k]);
  return std::min(fromFlows, std::max(std::abs(grid.angleMin[k]), std::abs(grid.angleMax[k])));
}

Expr angleAcross(const GridContext& c, int k) { return {c.grid.x[k] * c.block.p[k], -c.grid.r[k] * c.block.q[k]}; }

}  // namespace

void addFlows(GridContext& c) {
  for (int k = 0; k < c.grid.branches; ++k) {
    const Term on = c.on(k);
    const Kind kind = on.constant() || c.switches.topology.inTree(k) ? Kind::state : Kind::control;
    const double rate = c.grid.rate[k];
    const double activeRate = std::max(0.0, rate - c.period.marginMw[k]);
    const Tag tag{Limit::branchFlow, k};
    c.block.p.push_back(c.lp.addSwitched({-activeRate, activeRate, 0, kind, tag}, on));
    c.block.q.push_back(c.grid.reactive ? c.lp.addSwitched({-rate, rate, 0, kind, tag}, on) : constant(0));
  }
}

void addBalances(GridContext& c) {
  const Topology& topology = c.switches.topology;
  Expr row;
  const auto addBalance = [&](int bus, const Expr& injected, const Expr& flows) {
    row = injected;
    for (const int k : topology.incident[bus]) {
      if (c.grid.from[k] != c.grid.to[k]) row.push_back(c.grid.to[k] == bus ? flows[k] : -flows[k]);
    }
    // An island's flows follow from all its balances but one.
    c.lp.add(row, zero(topology.parent[bus] < 0 ? Role::eager : Role::defining, {Limit::balance, bus}));
  };
  for (int bus = 0; bus < c.grid.buses; ++bus) {
    addBalance(bus, c.block.activeIn[bus], c.block.p);
    if (c.grid.reactive) addBalance(bus, c.block.reactiveIn[bus], c.block.q);
  }
}

void addVoltageLaw(GridContext& c) {
  const Grid& grid = c.grid;
  for (int k = 0; k < grid.branches; ++k) {
    if (c.on(k).is(0)) continue;
    const int a = grid.from[k];
    const int b = grid.to[k];
    const Expr law{grid.ratio[k] * c.block.w[a], -c.block.w[b], -2 * grid.r[k] * c.block.p[k],
                   -2 * grid.x[k] * c.block.q[k]};
    addLaw(c, k, law, {grid.ratio[k] * grid.wMin[a] - grid.wMax[b], grid.ratio[k] * grid.wMax[a] - grid.wMin[b]});
  }
}

// The law binds only round loops, so each mesh has its own reference and bridges are left out. Across a
// branch that is off, the angle is at most that along a path of other branches of its mesh.
void addAngleLaw(GridContext& c) {
  const Grid& grid = c.grid;
  const Topology& topology = c.switches.topology;
  const bool byMesh = c.switches.form != Form::paper;
  const Ints& reference = byMesh ? topology.mesh : topology.root;
  const auto counts = [&](int k) { return !c.on(k).is(0) && !(byMesh && topology.bridge[k] != 0); };
  Reals longestPath(grid.buses);
  for (int k = 0; k < grid.branches; ++k) {
    if (counts(k)) longestPath[reference[grid.from[k]]] += widestAngle(grid, k);
  }
  for (int bus = 0; bus < grid.buses; ++bus) {
    if (reference[bus] != bus) c.block.angle[bus] = c.lp.add({-infinity, infinity, 0, Kind::state});
  }
  for (int k = 0; k < grid.branches; ++k) {
    if (!counts(k)) continue;
    Expr law{c.block.angle[grid.from[k]], -c.block.angle[grid.to[k]], constant(-grid.shift[k])};
    append(law, angleAcross(c, k), -1);
    const double most = longestPath[reference[grid.from[k]]] - widestAngle(grid, k);
    addLaw(c, k, law, {-most - grid.shift[k], most - grid.shift[k]});
  }
}

void addAngleLimits(GridContext& c) {
  const Grid& grid = c.grid;
  for (int k = 0; k < grid.branches; ++k) {
    const double fromFlows = (std::abs(grid.x[k]) + std::abs(grid.r[k])) * grid.rate[k];
    const auto addLimit = [&](double limit, Row side) {
      Expr row = angleAcross(c, k);
      row.push_back((grid.shift[k] - limit) * c.on(k));
      c.lp.add(row, side);
    };
    if (grid.shift[k] + fromFlows > grid.angleMax[k]) addLimit(grid.angleMax[k], atMost(0, {Limit::branchAngle, k}));
    if (grid.shift[k] - fromFlows < grid.angleMin[k]) addLimit(grid.angleMin[k], atLeast(0, {Limit::branchAngle, k}));
  }
}

}  // namespace firebreak::linear
