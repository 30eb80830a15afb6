#include "linear/sections/relaxation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linear/sections/settings.h"

namespace firebreak::linear::sections {
namespace {

// Along the line through the points (`from`, `to`), of which `from` never falls.
double interpolate(const Reals& from, const Reals& to, double at, double below, double above) {
  const auto k = static_cast<int>(std::ranges::lower_bound(from, at) - from.begin());
  if (k == 0 || k == count(from)) return k == 0 ? below : above;
  return to[k - 1] + (to[k] - to[k - 1]) * (at - from[k - 1]) / (from[k] - from[k - 1]);
}

}  // namespace

double SupplyCurve::mwAt(double offered) const { return interpolate(price, mw, offered, mw.front(), mw.back()); }

double SupplyCurve::priceAt(double wanted) const { return interpolate(mw, price, wanted, 0, 2 * price.back()); }

Multipliers::Multipliers(const Economy& economy, const Loops& loops) : forests(economy.blocks.size(), loops.asFiled()) {
  const double first = tuning::firstMicrogridPrice * economy.meanWeight;
  Prices start{std::vector<Power>(economy.graph.colours(), {first, 0}), Reals(economy.batteries.size(), first)};
  start.power[dead] = start.power[grid] = {};
  prices.assign(economy.slots(), start);
  draws.assign(economy.graph.sources.size(), Reals(economy.slots()));
}

Multipliers::Multipliers(const Economy& economy, const Message& data) {
  const int colours = economy.graph.colours();
  for (const Message& slot : data.children("slots", economy.slots())) {
    Prices& own = prices.emplace_back(Prices{
        {}, slot.reals("energy", count(economy.batteries)), data.number("risk"), std::max(data.number("shed"), 0.0)});
    for (int c = 0; c < colours; ++c) own.power.push_back({slot.reals("p", colours)[c], slot.reals("q", colours)[c]});
  }
  for (const Message& block : data.children("blocks", count(economy.blocks))) {
    forests.emplace_back(economy.graph, block.indices("edges", Message::anySize, count(economy.graph.edges)));
  }
  for (const Message& source : data.children("sources", count(economy.graph.sources)))
    draws.push_back(source.reals("draws", economy.slots()));
}

Message Multipliers::write() const {
  std::vector<Message> slots;
  for (const Prices& own : prices) {
    Reals p;
    Reals q;
    for (const Power price : own.power) {
      p.push_back(price.p);
      q.push_back(price.q);
    }
    slots.emplace_back().set("p", p).set("q", q).set("energy", own.energy);
  }
  std::vector<Message> blocks;
  for (const Forest& forest : forests) blocks.emplace_back().set("edges", forest.edges());
  std::vector<Message> sources;
  for (const Reals& own : draws) sources.emplace_back().set("draws", own);
  Message data;
  data.set("sources", std::move(sources));
  data.set("slots", std::move(slots)).set("blocks", std::move(blocks));
  return data.set("risk", prices.front().risk).set("shed", prices.front().shed);
}

Relaxation::Relaxation(const Economy& economy, Loops& loops, Multipliers start)
    : Multipliers(std::move(start)),
      economy_(economy),
      loops_(loops),
      current_(prices),
      shares_(economy.blocks.size(), Table(economy.graph.size, economy.graph.colours())),
      demand_(economy.slots()) {}

void Relaxation::run(const Setting& setting, Effort effort, const Cancel& cancel) {
  const auto [iterations, warm, cutsLoops] = effort;
  const double first = warm ? tuning::warmStep : tuning::firstStep;
  for (int t = 0; t < economy_.slots(); ++t) prices[t].risk = current_[t].risk = setting.riskCost;
  for (int t = 0; t < count(setting.heldPrices); ++t)
    prices[t].power[grid].p = current_[t].power[grid].p = setting.heldPrices[t];
  const int between = std::max(iterations / tuning::cutsOfLoops, 1);
  for (int k = 0; k < iterations && (k == 0 || !cancel); ++k) {
    const double weight = std::max(tuning::leastWeight, 2.0 / (k + 2));
    answerSections(setting, cutsLoops && loops_.any() && (k + 1) % between == 0, weight, cancel);
    for (int b = 0; b < count(economy_.batteries); ++b) answerBattery(b, current_, weight);
    step(setting, first * std::pow(tuning::lastStep / first, (k + 1.0) / iterations), weight);
  }
  for (int b = 0; b < count(economy_.batteries); ++b) answerBattery(b, prices, tuning::leastWeight);
}

void Relaxation::answerSections(const Setting& setting, bool cutLoops, double weight, const Cancel& cancel) {
  const Graph& graph = economy_.graph;
  for (int block = 0; block < count(forests); ++block) {
    const Ints& slots = economy_.blocks[block];
    Table values = economy_.values(slots.front(), current_[slots.front()]);
    for (const int t : std::span(slots).subspan(1)) values.blend(1, economy_.values(t, current_[t]), 1);
    if (cutLoops) forests[block] = loops_.cut(values, setting.choices(block), tuning::tieCost, cancel).forest;
    const Ints colour = forests[block].solve(values, setting.choices(block)).colour;
    shares_[block].blend(1 - weight, values, 0);
    for (int s = 0; s < graph.size; ++s) shares_[block][s][colour[s]] += weight;
    for (const int t : slots) demand_[t] = economy_.demand(t, current_[t], colour);
  }
}

void Relaxation::answerBattery(int b, const std::vector<Prices>& at, double weight) {
  const Economy::Battery& battery = economy_.batteries[b];
  const double efficiency = battery.efficiency;
  const int colours = economy_.graph.colours();
  Reals wanted(at.size());
  bool settled = true;
  // A source's price moves only with its microgrid's, or the difference would pay.
  const bool held =
      std::ranges::any_of(economy_.graph.sources, [&](Graph::Source source) { return source.battery == b; });
  store_.clear(count(at));
  for (int block = 0; block < count(forests); ++block) {
    const double* share = shares_[block][battery.section];
    const double live = 1 - share[dead];
    settled = settled && std::min(live, share[dead]) < tuning::settledShare;
    for (const int t : economy_.blocks[block]) {
      double price = 0;
      for (int c = grid; c < colours; ++c) price += share[c] * at[t].power[c].p;
      price = live > 1e-9 ? price / live : at[t].power[grid].p;
      const auto [mw, worth, shedMw] = economy_.outlet(t, battery, at[t].shed);
      const double rounded = live < tuning::settledShare ? 0 : share[dead] < tuning::settledShare ? 1 : live;
      store_.least[t] = -rounded * battery.mw * efficiency;
      store_.pieces.push_back({t, price / efficiency, -store_.least[t]});
      store_.pieces.push_back({t, price * efficiency, rounded * battery.mw / efficiency});
      store_.pieces.push_back({t, worth * efficiency, (1 - rounded) * mw / efficiency});
      // Of the prices that fit, take one at which the section gains least by changing.
      wanted[t] = live > share[dead] ? worth * efficiency : price;
    }
  }
  store_.solve(battery.energy);
  Reals found;
  store_.prices(battery.energy, wanted, found);
  for (int block = 0; block < count(forests); ++block) {
    const double* share = shares_[block][battery.section];
    for (const int t : economy_.blocks[block]) {
      const Store::Piece* piece = &store_.pieces[static_cast<std::size_t>(3) * t];
      const double given = (piece[0].taken - piece[0].length) / efficiency + piece[1].taken * efficiency;
      for (int c = grid; c < colours && given != 0; ++c) demand_[t].bare[c].p -= given * share[c] / (1 - share[dead]);
      demand_[t].shedMw -= piece[2].taken * efficiency * economy_.outlet(t, battery, 0).shedMw;
      double& price = prices[t].energy[b];
      if (!held && std::isfinite(found[t])) price += (settled ? 1 : weight) * (found[t] - price);
      current_[t].energy[b] = price;
    }
  }
}

void Relaxation::step(const Setting& setting, double size, double weight) {
  const double unit = size * economy_.meanWeight;
  const auto push = [&](double excess, double scale) { return unit * std::clamp(excess / (scale + 1e-9), -1.0, 1.0); };
  double shedMw = 0;
  for (const Demand& demand : demand_) shedMw += demand.shedMw;
  const double overCap = push(shedMw - economy_.mostShed, tuning::fullStepShare * economy_.mostShed);
  for (int t = 0; t < economy_.slots(); ++t) {
    Prices& now = current_[t];
    const Demand& demand = demand_[t];
    // A cap can cost far more than the load, so its price grows by ratio too.
    now.shed = std::isfinite(economy_.mostShed)
                   ? std::max(now.shed + overCap * (1 + 2 * now.shed / economy_.meanWeight), 0.0)
                   : 0;
    double& onGrid = now.power[grid].p;
    if (!setting.supply.empty() && setting.heldPrices.empty()) {
      const SupplyCurve& supply = setting.supply[t];
      onGrid += push(demand.bare[grid].p - supply.mwAt(onGrid), tuning::fullStepShare * economy_.peakMw);
      onGrid = std::min(std::max(onGrid, 0.0), 2 * supply.price.back());
    }
    Prices& mean = prices[t];
    mean.shed += weight * (now.shed - mean.shed);
    mean.power[grid].p += weight * (onGrid - mean.power[grid].p);
  }
}

}  // namespace firebreak::linear::sections
