#include "linear/sections/economy.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "linear/sections/settings.h"

namespace firebreak::linear::sections {
namespace {

const Sections& sectionsOf(const Feeder& feeder) {
  if (!feeder.sections) throw InputError("the feeder has no sections");
  return *feeder.sections;
}

Power totalOf(const Spread& spread, int device, double size) {
  Power total;
  for (int k = spread.start[device]; k < spread.start[device + 1]; ++k)
    total = {total.p + size * spread.p[k], total.q + size * spread.q[k]};
  return total;
}

double costOf(Power power, Power price) { return price.p * power.p + price.q * power.q; }

void add(Power& total, Power power) { total = {total.p + power.p, total.q + power.q}; }

}  // namespace

Economy::Economy(const Message& data)
    : feeder(data.child("network")),
      graph(sectionsOf(feeder), data.indices("asFiled", sectionsOf(feeder).size, count(sectionsOf(feeder).feeds), -1)),
      mostShed(data.limit("mostShed")),
      periods_(data.indices("periods", Message::anySize, feeder.periods())),
      whole_(sectionsOf(feeder).whole),
      fixed_(graph.size),
      byBus_(feeder.loadSets.front().spread.size()) {
  const Sections& sections = sectionsOf(feeder);
  if (periods_.empty()) throw InputError("sections need a period");
  const Ints& blockOf = data.indices("blockOf", slots(), slots());
  for (int t = 0; t < slots(); ++t) {
    if (t == 0 || blockOf[t] != blockOf[t - 1]) blocks.emplace_back();
    blocks.back().push_back(t);
    addPeriod(periods_[t]);
  }
  for (int n = 0; n < feeder.nodes; ++n)
    add(fixed_[sections.nodeSection[n]], {-feeder.fixedMw[n], -feeder.fixedMvar[n]});
  const int size = feeder.batteries.size();
  const Reals& initial = data.reals("initial", size);
  const Reals& capacity = data.reals("capacity", size);
  const Reals& last = data.reals("last", size);
  for (int b = 0; b < size; ++b) {
    batteries.push_back({sections.of(feeder.batteries, b),
                         feeder.batteryLoad[b],
                         feeder.batteryMw[b],
                         feeder.batteryMvar[b],
                         feeder.efficiency[b],
                         1,
                         {initial[b], capacity[b], last[b]}});
    if (feeder.batteryLoad[b] >= 0) byBus_[feeder.batteryLoad[b]].push_back(b);
  }
  std::erase_if(byBus_, [](const Ints& members) { return members.empty(); });
  for (const Ints& members : byBus_) {
    double total = 0;
    for (const int b : members) total += batteries[b].mw;
    for (const int b : members) batteries[b].share = total > 0 ? batteries[b].mw / total : 0;
  }
  double allMw = 0;
  double allCost = 0;
  for (const auto& loads : loads_) {
    double mw = 0;
    for (const Load& load : loads) {
      mw += load.mw;
      allCost += load.cost;
      if (load.mw > 0) mostWeight = std::max(mostWeight, load.cost / load.mw);
    }
    allMw += mw;
    peakMw = std::max(peakMw, mw);
  }
  if (allCost > 0 && allMw > 0) meanWeight = allCost / allMw;
  findLargeBatteries();
}

void Economy::findLargeBatteries() {
  for (const Graph::Source& source : graph.sources) large.push_back(source.battery);
  Ints others;
  for (int b = 0; b < count(batteries); ++b) {
    if (batteries[b].mw >= tuning::largeBatteryShare * peakMw && std::ranges::count(large, b) == 0) others.push_back(b);
  }
  std::ranges::stable_sort(others, std::greater(), [&](int b) { return batteries[b].mw; });
  large.insert(large.end(), others.begin(), others.begin() + std::min(count(others), tuning::mostLargeBatteries));
}

const std::vector<Sections::Feed>& Economy::feeds() const { return sectionsOf(feeder).feeds; }

void Economy::addPeriod(int period) {
  const Sections& sections = sectionsOf(feeder);
  const LoadSet& set = feeder.loadsAt(period);
  auto& loads = loads_.emplace_back();
  for (int i = 0; i < set.spread.size(); ++i) {
    const double size = feeder.loadScale[period] * set.size[i];
    loads.push_back({sections.of(set.spread, i), totalOf(set.spread, i, size), size * set.mw[i], size * set.cost[i]});
  }
  auto& generators = generators_.emplace_back();
  for (int g = 0; g < feeder.generators.size(); ++g) {
    generators.push_back(
        {sections.of(feeder.generators, g), totalOf(feeder.generators, g, -feeder.available(period, g)), 0, 0});
  }
  Reals& risks = risks_.emplace_back();
  for (int s = 0; s < graph.size; ++s) risks.push_back(sections.riskAt(period, s));
}

double Economy::tradeValue(const Battery& battery, Power price, double energyPrice) {
  const double perMw =
      std::min({0.0, energyPrice / battery.efficiency - price.p, price.p - energyPrice * battery.efficiency});
  return perMw * battery.mw - std::abs(price.q) * battery.mvar;
}

double Economy::tradedMw(const Battery& battery, double price, double energyPrice) {
  const double out = price - energyPrice / battery.efficiency;
  const double in = energyPrice * battery.efficiency - price;
  return std::max(in, out) <= 0 ? 0 : in > out ? battery.mw : -battery.mw;
}

Economy::Outlet Economy::outlet(int slot, const Battery& battery, double shedPrice) const {
  if (battery.bus < 0 || !(loads_[slot][battery.bus].power.p > 0)) return {};
  const auto& [section, power, mw, cost] = loads_[slot][battery.bus];
  return {std::min(battery.mw, battery.share * power.p), (cost + shedPrice * mw) / power.p, mw / power.p};
}

// The batteries at one bus serve it in the order of what their energy costs.
void Economy::addOwnSupply(int slot, const Prices& prices, Table& values) const {
  const auto costPerMw = [&](int b) { return prices.energy[b] / batteries[b].efficiency; };
  Ints members;
  for (const Ints& all : byBus_) {
    members = all;
    if (members.size() > 1) std::ranges::sort(members, {}, costPerMw);
    const Battery& first = batteries[members.front()];
    const double worth = outlet(slot, first, prices.shed).worth;
    double left = std::max(loads_[slot][first.bus].power.p, 0.0);
    for (const int b : members) {
      const double mw = std::min(left, batteries[b].mw);
      values[first.section][dead] += mw * std::min(costPerMw(b) - worth, 0.0);
      left -= mw;
    }
  }
}

Table Economy::bareValues(int slot, const Prices& prices) const {
  const int colours = graph.colours();
  Table values(graph.size, colours);
  for (int s = 0; s < graph.size; ++s) {
    for (int c = grid; c < colours; ++c)
      values[s][c] = prices.risk * risks_[slot][s] + costOf(fixed_[s], prices.power[c]);
  }
  for (const auto& [s, power, mw, cost] : loads_[slot]) {
    const double shed = cost + prices.shed * mw;
    values[s][dead] += shed;
    for (int c = grid; c < colours; ++c)
      values[s][c] += std::min(costOf(power, prices.power[c]), whole_ ? infinity : shed);
  }
  for (const Load& unit : generators_[slot]) {
    for (int c = grid; c < colours; ++c) values[unit.section][c] += std::min(costOf(unit.power, prices.power[c]), 0.0);
  }
  return values;
}

Table Economy::values(int slot, const Prices& prices) const {
  Table values = bareValues(slot, prices);
  for (int b = 0; b < count(batteries); ++b) {
    for (int c = grid; c < graph.colours(); ++c)
      values[batteries[b].section][c] += tradeValue(batteries[b], prices.power[c], prices.energy[b]);
  }
  addOwnSupply(slot, prices, values);
  return values;
}

Demand Economy::demand(int slot, const Prices& prices, const Ints& colour) const {
  Demand demand{std::vector<Power>(graph.colours()), {}, Reals(graph.colours())};
  for (int s = 0; s < graph.size; ++s) add(demand.bare[colour[s]], fixed_[s]);
  for (const auto& [s, power, mw, cost] : loads_[slot]) {
    const bool served =
        colour[s] != dead && (whole_ || costOf(power, prices.power[colour[s]]) <= cost + prices.shed * mw);
    if (served) add(demand.bare[colour[s]], power);
    if (!served) demand.shedMw += mw;
  }
  for (const Load& unit : generators_[slot]) {
    if (costOf(unit.power, prices.power[colour[unit.section]]) <= 0) add(demand.bare[colour[unit.section]], unit.power);
  }
  demand.net = demand.bare;
  for (int b = 0; b < count(batteries); ++b) {
    const Battery& battery = batteries[b];
    const int c = colour[battery.section];
    const Power price = prices.power[c];
    add(demand.net[c],
        {tradedMw(battery, price.p, prices.energy[b]), price.q == 0 ? 0 : -std::copysign(battery.mvar, price.q)});
    demand.mvar[c] += battery.mvar;
  }
  return demand;
}

std::vector<Power> Economy::fullDemand(int slot) const {
  std::vector<Power> demand = fixed_;
  for (const auto* devices : {&loads_[slot], &generators_[slot]}) {
    for (const Load& device : *devices) add(demand[device.section], device.power);
  }
  return demand;
}

}  // namespace firebreak::linear::sections
