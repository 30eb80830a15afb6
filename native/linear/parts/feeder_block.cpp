#include "linear/parts/feeder_block.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linear/parts/feeder_context.h"

namespace firebreak::linear {
namespace {

// `servable` says which buses get a column.
template <typename Servable>
void addServed(Lp& lp, const Feeder& feeder, int period, FeederBlock& block, Servable servable) {
  const LoadSet& loads = feeder.loadsAt(period);
  const double scale = feeder.loadScale[period];
  block.scale = lp.add({scale, scale});
  double wholeMw = 0;
  for (int i = 0; i < loads.spread.size(); ++i) {
    const double most = scale * loads.size[i];
    block.served.push_back(servable(i) ? lp.add({0, most, -loads.cost[i], Kind::control, {}, most}) : constant(0));
    block.shed.push_back(-loads.mw[i] * block.served[i]);
    lp.addCost(loads.cost[i] * loads.size[i] * block.scale);
    wholeMw += loads.mw[i] * loads.size[i];
  }
  block.shed.push_back(wholeMw * block.scale);
}

// (10)
void addLoads(FeederContext& c) {
  if (c.sections() != nullptr) {
    addSwitchedLoads(c);
  } else {
    addServed(c.lp, c.feeder, c.period, c.block, [](int) { return true; });
  }
  const Spread& spread = c.feeder.loadsAt(c.period).spread;
  for (int i = 0; i < spread.size(); ++i) c.inject(spread, i, -c.block.served[i]);
}

void addCapacitors(FeederContext& c) {
  for (int n = 0; n < c.feeder.nodes; ++n) c.inject(n, c.feeder.fixedMw[n], c.feeder.fixedMvar[n], c.live(n));
}

void addLocalGenerators(FeederContext& c) {
  for (int g = 0; g < c.feeder.generators.size(); ++g) {
    const double most = c.feeder.available(c.period, g);
    c.block.generation.push_back(c.addSwitched({0, most, 0, Kind::control, {}, most}, c.live(c.feeder.generators, g)));
    c.inject(c.feeder.generators, g, c.block.generation[g]);
  }
}

// (14). A lossless battery needs only one column, which is negative while it charges.
void addBatteries(FeederContext& c) {
  const Feeder& feeder = c.feeder;
  for (int b = 0; b < feeder.batteries.size(); ++b) {
    const bool lossless = feeder.efficiency[b] == 1;
    const double mw = feeder.batteryMw[b];
    const double mvar = feeder.batteryMvar[b];
    const Term live = c.live(feeder.batteries, b);
    c.block.discharge.push_back(c.addSwitched({lossless ? -mw : 0, mw}, live));
    c.block.charge.push_back(lossless ? constant(0) : c.addSwitched({0, mw}, live));
    c.block.batteryQ.push_back(mvar > 0 ? c.addSwitched({-mvar, mvar}, live) : constant(0));
    c.inject(feeder.batteries, b, c.block.discharge[b], c.block.batteryQ[b]);
    c.inject(feeder.batteries, b, -c.block.charge[b]);
  }
  if (c.sections() == nullptr) return;
  addOwnSupply(c);
  addSourceImbalance(c);
}

void addRegulators(FeederContext& c) {
  for (int r = 0; r < count(c.feeder.stepMin); ++r) {
    c.block.step.push_back(c.lp.add({perUnit * c.feeder.stepMin[r], perUnit * c.feeder.stepMax[r]}));
  }
}

void addConductors(FeederContext& c) {
  const Feeder& feeder = c.feeder;
  for (int k = 0; k < count(feeder.conductorTo); ++k) {
    const double limit = feeder.conductorLimit[k];
    const bool tie = c.isTie(k);
    const bool idle = tie && (c.closed(k).is(0) || c.live(std::max(feeder.conductorTo[k], 0)).is(0));
    const Column flow{-limit, limit, 0, tie ? Kind::control : Kind::state, {Limit::feederFlow, k}};
    const Term p = c.p.emplace_back(idle ? constant(0) : c.lp.add(flow));
    const Term q = c.q.emplace_back(idle ? constant(0) : c.lp.add(flow));
    if (!c.closed(k).is(1)) limitSwitchFlows(c, k);
    if (tie) {
      c.block.tieP.push_back(p);
      c.block.tieQ.push_back(q);
    }
    if (feeder.conductorTo[k] >= 0) c.inject(feeder.conductorTo[k], 1, 0, p, q);
    for (int j = feeder.feedStart[k]; j < feeder.feedStart[k + 1]; ++j) {
      c.inject(feeder.feedNode[j], -feeder.feedRe[j], -feeder.feedIm[j], p, q);
    }
  }
}

// (9), and (15) at node 0
void addNodeBalances(FeederContext& c) {
  for (const Term& term : c.supply.p) c.active.add(0, term);
  for (const Term& term : c.supply.q) c.reactive.add(0, term);
  Expr row;
  for (int n = 0; n < c.feeder.nodes; ++n) {
    for (const NodeSums* sums : {&c.active, &c.reactive}) {
      sums->collect(n, row);
      c.lp.add(row, zero(n == 0 ? Role::eager : Role::defining));
    }
  }
}

// (8), (11), and (16) at node 0
void addNodeVoltages(FeederContext& c) {
  const Feeder& feeder = c.feeder;
  Expr& x = c.x;
  x.push_back(c.supply.w);
  for (int n = 1; n < feeder.nodes; ++n) {
    x.push_back(c.sections() != nullptr
                    ? addSwitchedVoltage(c, n)
                    : c.lp.add({feeder.w.low, feeder.w.high, 0, Kind::state, {Limit::nodeVoltage, n}}));
  }
  x.insert(x.end(), c.block.step.begin(), c.block.step.end());
  for (int h = 0; h < feeder.helperCount; ++h) x.push_back(c.lp.add({-infinity, infinity, 0, Kind::state}));
  Expr row;
  for (int k = 0; k < count(feeder.lawTo); ++k) {
    row.clear();
    if (feeder.lawTo[k] >= 0) row.push_back(-x[feeder.lawTo[k]]);
    for (int j = feeder.termStart[k]; j < feeder.termStart[k + 1]; ++j) {
      row.push_back(feeder.termGain[j] * x[feeder.termValue[j]]);
    }
    if (c.sections() != nullptr && !switchLaw(c, k, row)) continue;
    for (int j = feeder.dropStart[k]; j < feeder.dropStart[k + 1]; ++j) {
      row.push_back(-perUnit * feeder.dropP[j] * c.p[feeder.dropConductor[j]]);
      row.push_back(-perUnit * feeder.dropQ[j] * c.q[feeder.dropConductor[j]]);
    }
    const bool ofTie =
        c.sections() != nullptr ? c.isTie(c.sections()->lawConductor[k]) : k >= count(feeder.lawTo) - feeder.tieCount;
    c.lp.add(row, zero(ofTie ? Role::eager : Role::defining));
  }
  if (c.sections() != nullptr) addSourceVoltages(c);
}

constexpr std::array parts{addLoads,      addCapacitors, addLocalGenerators, addBatteries,
                           addRegulators, addConductors, addNodeBalances,    addNodeVoltages};

}  // namespace

FeederBlock addFeeder(Lp& lp, const Feeder& feeder, int period, const Supply& supply) {
  if (feeder.sections) throw InputError("a feeder with sections needs a topology");
  return addFeeder(lp, feeder, period, supply, {});
}

FeederBlock addFeeder(Lp& lp, const Feeder& feeder, int period, const Supply& supply, FeedTerms feeds) {
  FeederBlock block;
  block.feeds = std::move(feeds);
  FeederContext context{lp, feeder, period, supply, block, NodeSums(feeder.nodes), NodeSums(feeder.nodes)};
  if (feeder.sections) {
    context.mostFlow = mostFlowOf(feeder, period);
    for (int s = 0; s < feeder.sections->size; ++s)
      block.risk.push_back(feeder.sections->riskAt(period, s) * block.feeds.live[s]);
  }
  for (const auto part : parts) part(context);
  return block;
}

FeederBlock addDeadFeeder(Lp& lp, const Feeder& feeder, int period) {
  const LoadSet& loads = feeder.loadsAt(period);
  FeederBlock block;
  std::vector<Expr> supplied(loads.spread.size());
  for (int b = 0; b < feeder.batteries.size(); ++b) {
    const int bus = feeder.batteryLoad[b];
    const bool useful = bus >= 0 && loads.netMw[bus] > 0;
    block.discharge.push_back(useful ? lp.add({0, feeder.batteryMw[b]}) : constant(0));
    block.charge.push_back(constant(0));
    if (useful) supplied[bus].push_back(block.discharge[b]);
  }
  addServed(lp, feeder, period, block, [&](int bus) { return !supplied[bus].empty(); });
  for (int bus = 0; bus < count(supplied); ++bus) {
    if (supplied[bus].empty()) continue;
    // Bounds that say the same as the row spare a solver most of these rows.
    Column& served = lp.columns[block.served[bus].column];
    served.kind = Kind::state;
    for (const Term& battery : supplied[bus]) {
      double& most = lp.columns[battery.column].upper;
      most = std::min(most, served.upper * loads.netMw[bus]);
    }
    supplied[bus].push_back(-loads.netMw[bus] * block.served[bus]);
    lp.add(supplied[bus], zero(Role::defining));
  }
  return block;
}

Expr FeederBlock::drawn(const Feeder& feeder, int battery) const {
  const double efficiency = feeder.efficiency[battery];
  Expr terms{(1 / efficiency) * discharge[battery], -efficiency * charge[battery]};
  if (!alone.empty()) terms.push_back((1 / efficiency) * alone[battery]);
  return terms;
}

Message FeederBlock::read(const Feeder& feeder, int period, const Reals& x) const {
  Message values;
  Reals allServed = valuesOf(served, x);
  Reals allDischarge = valuesOf(discharge, x);
  for (int b = 0; b < count(alone); ++b) {
    if (alone[b].constant()) continue;
    allDischarge[b] += alone[b].at(x);
    allServed[feeder.batteryLoad[b]] += alone[b].at(x) / feeder.loadsAt(period).netMw[feeder.batteryLoad[b]];
  }
  if (feeder.sections) {
    Ints topology(feeder.sections->size, -1);
    for (int a = 0; a < count(feeds.used); ++a) {
      if (feeds.used[a].at(x) > 0.5) topology[feeder.sections->feeds[a].to] = a;
    }
    values.set("topology", topology).set("sourceW", valuesOf(sourceW, x));
  }
  values.set("served", allServed).set("generation", valuesOf(generation, x));
  values.set("charge", valuesOf(charge, x)).set("discharge", allDischarge);
  values.set("batteryQ", valuesOf(batteryQ, x)).set("step", valuesOf(step, x));
  values.set("tieP", valuesOf(tieP, x)).set("tieQ", valuesOf(tieQ, x));
  return values;
}

}  // namespace firebreak::linear
