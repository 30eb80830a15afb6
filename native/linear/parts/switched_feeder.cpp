// What sections add to a feeder's period. The model has every switch in it, as if closed. An open one is held to no
// flow, and a jump in its law frees the voltages at its ends.
#include <algorithm>
#include <cmath>

#include "linear/parts/feeder_context.h"

namespace firebreak::linear {
namespace {

// Stands for a voltage limit that is missing, and for the size of a value that has none. No feeder comes near either.
constexpr double wideW = 100 * perUnit;
constexpr double wideHelper = 4 * perUnit;
// A delta passes a phase's power on with shares of up to 2 / sqrt(3), and currents circulate in it.
constexpr double deltaMargin = 3;

Range limitsOf(const Feeder& feeder) { return {std::max(feeder.w.low, -wideW), std::min(feeder.w.high, wideW)}; }

Range rangeOf(const FeederContext& c, const Expr& terms) {
  const double wide = std::isfinite(c.feeder.w.high) ? wideHelper : wideW;
  Range range{0, 0};
  for (const Term& term : terms) {
    const Column own = term.constant() ? Column{1, 1} : c.lp.columns[term.column];
    const double low = term.value * std::max(own.lower, -wide);
    const double high = term.value * std::min(own.upper, wide);
    range = {range.low + std::min(low, high), range.high + std::max(low, high)};
  }
  return range;
}

// The terms add up to 0 while `status` is 1.
void addZeroWhile(FeederContext& c, Expr terms, Term status) {
  if (status.constant()) {
    if (status.is(1)) c.lp.add(terms, zero(Role::eager));
    return;
  }
  const Range range = rangeOf(c, terms);
  terms.push_back(range.high * status);
  c.lp.add(terms, eager(atMost(range.high)));
  terms.back() = range.low * status;
  c.lp.add(terms, eager(atLeast(range.low)));
}

template <typename Visit>
void forSources(FeederContext& c, Visit visit) {
  const Spread& spread = c.feeder.batteries;
  for (int a = 0; a < count(c.sections()->feeds); ++a) {
    const int b = c.sections()->feeds[a].battery;
    if (b < 0 || c.block.feeds.used[a].is(0)) continue;
    visit(b, c.block.feeds.used[a],
          std::span(spread.node).subspan(spread.start[b], spread.start[b + 1] - spread.start[b]));
  }
}

}  // namespace

double mostFlowOf(const Feeder& feeder, int period) {
  double total = 0;
  const auto add = [&](const Spread& spread, int device, double most) {
    for (int k = spread.start[device]; k < spread.start[device + 1]; ++k)
      total += most * (std::abs(spread.p[k]) + std::abs(spread.q[k]));
  };
  const LoadSet& loads = feeder.loadsAt(period);
  for (int i = 0; i < loads.spread.size(); ++i) add(loads.spread, i, feeder.loadScale[period] * loads.size[i]);
  for (int g = 0; g < feeder.generators.size(); ++g) add(feeder.generators, g, feeder.available(period, g));
  for (int b = 0; b < feeder.batteries.size(); ++b)
    add(feeder.batteries, b, feeder.batteryMw[b] + feeder.batteryMvar[b]);
  for (int n = 0; n < feeder.nodes; ++n) total += std::abs(feeder.fixedMw[n]) + std::abs(feeder.fixedMvar[n]);
  return feeder.helperCount > 0 ? deltaMargin * total : total;
}

// (10) in live sections
void addSwitchedLoads(FeederContext& c) {
  const LoadSet& loads = c.feeder.loadsAt(c.period);
  for (int i = 0; i < loads.spread.size(); ++i) {
    const double most = c.feeder.loadScale[c.period] * loads.size[i];
    const Term live = c.live(loads.spread, i);
    const Term served = c.sections()->whole ? most * live : c.addSwitched({0, most, 0, Kind::control, {}, most}, live);
    c.block.served.push_back(served);
    append(c.block.shed, {constant(most), -served}, loads.mw[i]);
    for (const Term term : {constant(most), -served}) c.lp.addCost(loads.cost[i] * term);
  }
}

// In a dead section, a battery serves the active load at its own bus.
void addOwnSupply(FeederContext& c) {
  const Feeder& feeder = c.feeder;
  const LoadSet& loads = feeder.loadsAt(c.period);
  const auto loadMw = [&](int bus) { return feeder.loadScale[c.period] * loads.size[bus] * loads.netMw[bus]; };
  const auto limitWhileDead = [&](Expr terms, double most, Term live) {
    terms.push_back(most * live);
    c.lp.add(terms, eager(atMost(most)));
  };
  std::vector<Expr> supplied(loads.spread.size());
  for (int b = 0; b < feeder.batteries.size(); ++b) {
    const int bus = feeder.batteryLoad[b];
    const Term live = c.live(feeder.batteries, b);
    if (bus < 0 || live.is(1) || !(loadMw(bus) > 0 && loads.netMw[bus] > 0)) {
      c.block.alone.push_back(constant(0));
      continue;
    }
    const double most = std::min(feeder.batteryMw[b], loadMw(bus));
    const Term alone = c.block.alone.emplace_back(c.lp.add({0, most, -loads.cost[bus] / loads.netMw[bus]}));
    if (!live.constant()) limitWhileDead({alone}, most, live);
    c.block.shed.push_back(-loads.mw[bus] / loads.netMw[bus] * alone);
    supplied[bus].push_back(alone);
  }
  for (int bus = 0; bus < count(supplied); ++bus) {
    if (supplied[bus].size() > 1) limitWhileDead(supplied[bus], loadMw(bus), c.live(loads.spread, bus));
  }
}

void limitSwitchFlows(FeederContext& c, int conductor) {
  const Feeder& feeder = c.feeder;
  const Term closed = c.closed(conductor);
  const int from = feeder.feedNode[feeder.feedStart[conductor]];
  // Between two dead sections, the switches round them already leave it nothing to carry.
  if (from > 0 && c.live(from).is(0) && c.live(std::max(feeder.conductorTo[conductor], 0)).is(0)) return;
  const double most = std::min(c.mostFlow, feeder.conductorLimit[conductor]);
  for (const Term flow : {c.p[conductor], c.q[conductor]}) {
    if (closed.is(0)) {
      c.lp.add({flow}, zero(Role::eager));
    } else {
      for (const Term side : {flow, -flow}) c.lp.add({side, -most * closed}, eager(atMost(0)));
    }
  }
}

// A source's phases may carry unequal power.
void addSourceImbalance(FeederContext& c) {
  forSources(c, [&](int /*battery*/, Term used, std::span<const int> nodes) {
    for (const int node : nodes.subspan(1)) {
      const Term p = c.addSwitched({-c.mostFlow, c.mostFlow}, used);
      const Term q = c.addSwitched({-c.mostFlow, c.mostFlow}, used);
      c.inject(node, 1, 0, p, q);
      c.inject(nodes.front(), -1, 0, p, q);
    }
  });
}

// Dead nodes have no limits. Where lines alone join them to a live node or an open switch, they can keep them anyway.
Term addSwitchedVoltage(FeederContext& c, int node) {
  const Term live = c.live(node);
  if (live.is(0)) return c.lp.add({-infinity, infinity, 0, Kind::state});
  const auto [low, high] = limitsOf(c.feeder);
  const Tag tag{Limit::nodeVoltage, node};
  const bool floats = !live.constant() && low > 0 && c.sections()->floats[c.sections()->nodeSection[node]] != 0;
  const Term w = c.lp.add({floats ? 0 : low, high, 0, Kind::state, tag});
  if (floats) c.lp.add({w, -low * live}, atLeast(0, tag));
  return w;
}

bool switchLaw(FeederContext& c, int law, Expr& row) {
  const Feeder& feeder = c.feeder;
  const int conductor = c.sections()->lawConductor[law];
  if (conductor < 0) return true;
  const Term closed = c.closed(conductor);
  const bool circulates = feeder.conductorTo[conductor] < 0;
  const Term live = c.live(circulates ? feeder.feedNode[feeder.feedStart[conductor]] : feeder.conductorTo[conductor]);
  const Term onGrid = c.block.feeds.used.front();
  // What unequal taps drive round a delta is counted at the boundary's voltage, which a dead section does not have.
  for (Term& term : row) {
    if (!circulates || term.column != c.supply.w.column || (live.is(1) && onGrid.is(1))) continue;
    const Term own = c.addSwitched({feeder.boundaryW.low, feeder.boundaryW.high}, live);
    if (onGrid.is(1)) addZeroWhile(c, {own, -c.supply.w}, live);
    if (!onGrid.constant()) addZeroWhile(c, {own, -c.supply.w}, live.is(1) ? onGrid : constant(0));
    term = term.value * own;
  }
  if (c.isTie(conductor) && (closed.is(0) || live.is(0))) return false;
  if (closed.is(1) || live.is(0)) return true;
  const Range range = rangeOf(c, row);
  const Term jump = c.lp.add({std::min(-range.high, 0.0), std::max(-range.low, 0.0)});
  addZeroWhile(c, {jump}, closed);
  row.push_back(jump);
  return true;
}

// A source holds its phases at one voltage, in balance. Without limits that is 1 pu.
void addSourceVoltages(FeederContext& c) {
  c.block.sourceW.assign(c.feeder.batteries.size(), constant(0));
  forSources(c, [&](int battery, Term used, std::span<const int> nodes) {
    const Term w = c.block.sourceW[battery] = c.x[nodes.front()];
    if (!std::isfinite(c.feeder.w.high)) addZeroWhile(c, {w, constant(-perUnit)}, used);
    for (const int node : nodes.subspan(1)) addZeroWhile(c, {c.x[node], -w}, used);
    for (const int node : nodes) {
      if (c.sections()->nodeAngle[node] > 0) addZeroWhile(c, {c.x[c.sections()->nodeAngle[node]]}, used);
    }
  });
}

}  // namespace firebreak::linear
