#include "linear/parts/feeder_block.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace firebreak::linear {
namespace {

// Terms collected by node in two flat lists, since a list for each node would cost more than the rest of assembly.
class NodeSums {
 public:
  explicit NodeSums(int nodes) : last_(nodes, -1) {}
  void add(int node, Term term) {
    if (term.value == 0) return;
    terms_.push_back(term);
    before_.push_back(last_[node]);
    last_[node] = count(terms_) - 1;
  }
  void collect(int node, Expr& row) const {
    row.clear();
    for (int k = last_[node]; k >= 0; k = before_[k]) row.push_back(terms_[k]);
  }

 private:
  Ints last_;
  Ints before_;
  Expr terms_;
};

struct FeederContext {
  Lp& lp;
  const Feeder& feeder;
  int period;
  const Supply& supply;
  FeederBlock& block;
  NodeSums active, reactive;
  Expr p{}, q{};

  // Injects (re + j im) * (real + j imaginary).
  void inject(int node, double re, double im, Term real, Term imaginary = {}) {
    active.add(node, re * real);
    active.add(node, -im * imaginary);
    reactive.add(node, im * real);
    reactive.add(node, re * imaginary);
  }
  void inject(const Spread& spread, int device, Term real, Term imaginary = {}) {
    for (int k = spread.start[device]; k < spread.start[device + 1]; ++k) {
      inject(spread.node[k], spread.p[k], spread.q[k], real, imaginary);
    }
  }
};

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
  addServed(c.lp, c.feeder, c.period, c.block, [](int) { return true; });
  const Spread& spread = c.feeder.loadsAt(c.period).spread;
  for (int i = 0; i < spread.size(); ++i) c.inject(spread, i, -c.block.served[i]);
}

void addCapacitors(FeederContext& c) {
  for (int n = 0; n < c.feeder.nodes; ++n) c.inject(n, c.feeder.fixedMw[n], c.feeder.fixedMvar[n], constant(1));
}

void addLocalGenerators(FeederContext& c) {
  for (int g = 0; g < c.feeder.generators.size(); ++g) {
    const double most = c.feeder.available(c.period, g);
    c.block.generation.push_back(c.lp.add({0, most, 0, Kind::control, {}, most}));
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
    c.block.discharge.push_back(c.lp.add({lossless ? -mw : 0, mw}));
    c.block.charge.push_back(lossless ? constant(0) : c.lp.add({0, mw}));
    c.block.batteryQ.push_back(mvar > 0 ? c.lp.add({-mvar, mvar}) : constant(0));
    c.inject(feeder.batteries, b, c.block.discharge[b], c.block.batteryQ[b]);
    c.inject(feeder.batteries, b, -c.block.charge[b]);
  }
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
    const bool tie = k >= feeder.nodes - 1 && k < feeder.nodes - 1 + feeder.tieCount;
    const Column flow{-limit, limit, 0, tie ? Kind::control : Kind::state, {Limit::feederFlow, k}};
    const Term p = c.p.emplace_back(c.lp.add(flow));
    const Term q = c.q.emplace_back(c.lp.add(flow));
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
  Expr x{c.supply.w};
  for (int n = 1; n < feeder.nodes; ++n) {
    x.push_back(c.lp.add({feeder.w.low, feeder.w.high, 0, Kind::state, {Limit::nodeVoltage, n}}));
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
    for (int j = feeder.dropStart[k]; j < feeder.dropStart[k + 1]; ++j) {
      row.push_back(-perUnit * feeder.dropP[j] * c.p[feeder.dropConductor[j]]);
      row.push_back(-perUnit * feeder.dropQ[j] * c.q[feeder.dropConductor[j]]);
    }
    c.lp.add(row, zero(k < count(feeder.lawTo) - feeder.tieCount ? Role::defining : Role::eager));
  }
}

constexpr std::array parts{addLoads,      addCapacitors, addLocalGenerators, addBatteries,
                           addRegulators, addConductors, addNodeBalances,    addNodeVoltages};

}  // namespace

FeederBlock addFeeder(Lp& lp, const Feeder& feeder, int period, const Supply& supply) {
  FeederBlock block;
  FeederContext context{lp, feeder, period, supply, block, NodeSums(feeder.nodes), NodeSums(feeder.nodes)};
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
  return {(1 / efficiency) * discharge[battery], -efficiency * charge[battery]};
}

Message FeederBlock::read(const Reals& x) const {
  Message values;
  values.set("served", valuesOf(served, x)).set("generation", valuesOf(generation, x));
  values.set("charge", valuesOf(charge, x)).set("discharge", valuesOf(discharge, x));
  values.set("batteryQ", valuesOf(batteryQ, x)).set("step", valuesOf(step, x));
  values.set("tieP", valuesOf(tieP, x)).set("tieQ", valuesOf(tieQ, x));
  return values;
}

}  // namespace firebreak::linear
