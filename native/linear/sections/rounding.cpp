#include "linear/sections/rounding.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <utility>

#include "linear/sections/settings.h"

namespace firebreak::linear::sections {
namespace {

class Rounding {
 public:
  Rounding(const Economy& economy, const Relaxation& relaxation, const Setting& setting, double eagerness, bool paced)
      : economy_(economy),
        graph_(economy.graph),
        relaxation_(relaxation),
        setting_(setting),
        eagerness_(eagerness),
        paced_(paced) {
    for (const auto& source : graph_.sources) held_.push_back(economy.batteries[source.battery].energy.initial);
    aim_ = held_;
    for (int block = 0; block < count(economy.blocks); ++block) chooseTopology(block);
  }

  Rounded result;

 private:
  // A microgrid's power costs what its source's energy is worth, and its other batteries rest.
  [[nodiscard]] Table valuesOf(int block, double eagerness) const {
    Table values(graph_.size, graph_.colours());
    for (const int t : economy_.blocks[block]) {
      Prices prices = relaxation_.prices[t];
      for (int m = 0; m < count(graph_.sources); ++m) {
        const int b = graph_.sources[m].battery;
        prices.energy[b] = eagerness * std::max(prices.energy[b], economy_.meanWeight / 4);
        prices.power[firstMicrogrid + m] = {prices.energy[b], 0};
      }
      values.blend(1, economy_.values(t, prices), 1);
      for (int b = 0; b < count(economy_.batteries); ++b) {
        const auto& battery = economy_.batteries[b];
        for (int c = firstMicrogrid; c < graph_.colours(); ++c)
          values[battery.section][c] -= Economy::tradeValue(battery, prices.power[c], prices.energy[b]);
      }
    }
    return values;
  }

  // Whether source `m` can give this in each of a block's periods. Surplus generation is curtailed.
  [[nodiscard]] bool fits(int m, const std::vector<Power>& drawn) const {
    const auto& battery = economy_.batteries[graph_.sources[m].battery];
    double energy = 0;
    for (const auto& [p, q] : drawn) {
      if (p > tuning::sourceShare * battery.mw || std::abs(q) > tuning::sourceShare * battery.mvar + 1e-9) return false;
      energy += std::max(p, 0.0) / battery.efficiency;
    }
    return energy <=
           tuning::sourceShare * std::max(held_[m] - std::max(paced_ ? aim_[m] : 0, battery.energy.last), 0.0);
  }

  // Takes the leaves that gain least for their power off a microgrid until it fits, and keeps it from growing back.
  // Says whether it had to.
  bool prune(int m, const Colouring& found, const Ints& otherwise, const std::vector<std::vector<Power>>& demand,
             Table& values) const {
    const int c = firstMicrogrid + m;
    const auto& feeds = economy_.feeds();
    std::vector<Power> drawn(demand.size());
    Ints children(graph_.size);
    const auto tally = [&](int s, int sign) {
      for (std::size_t k = 0; k < drawn.size(); ++k)
        drawn[k] = {drawn[k].p + sign * demand[k][s].p, drawn[k].q + sign * demand[k][s].q};
      if (feeds[found.feed[s]].from >= 0) children[feeds[found.feed[s]].from] += sign;
    };
    for (int s = 0; s < graph_.size; ++s) {
      if (found.colour[s] == c) tally(s, 1);
    }
    if (found.colour[graph_.sources[m].section] != c || fits(m, drawn)) return false;
    std::priority_queue<std::pair<double, int>> leaves;
    const auto offer = [&](int s) {
      double mw = 1e-9;
      for (const auto& period : demand) mw += std::max(period[s].p, 0.0);
      if (children[s] == 0) leaves.emplace((values[s][c] - values[s][otherwise[s]] + 1e-6) / mw, s);
    };
    for (int s = 0; s < graph_.size; ++s) {
      if (found.colour[s] == c) {
        offer(s);
      } else {
        values[s][c] = infinity;
      }
    }
    while (!leaves.empty() && !fits(m, drawn)) {
      const int s = leaves.top().second;
      leaves.pop();
      values[s][c] = infinity;
      tally(s, -1);
      if (feeds[found.feed[s]].from >= 0) offer(feeds[found.feed[s]].from);
    }
    return true;
  }

  void chooseTopology(int block) {
    const Ints& slots = economy_.blocks[block];
    const Forest& forest = relaxation_.forests[block];
    Table values = valuesOf(block, eagerness_);
    Ints noSources = setting_.allowed[block];
    std::vector<std::vector<Power>> demand;
    for (const int t : slots) demand.push_back(economy_.fullDemand(t));
    for (int m = 0; m < count(graph_.sources); ++m) {
      noSources[graph_.sources[m].feed] = 0;
      for (const int t : slots) aim_[m] -= relaxation_.draws[m][t];
    }
    const Ints otherwise = forest.solve(values, {noSources, setting_.onGrid[block] != 0}).colour;
    Colouring& found = result.topologies.emplace_back();
    for (bool pruned = true; pruned;) {
      found = forest.solve(values, setting_.choices(block));
      pruned = false;
      for (int m = 0; m < count(graph_.sources); ++m) pruned = prune(m, found, otherwise, demand, values) || pruned;
    }
    const Table free = valuesOf(block, 0);
    for (int s = 0; s < graph_.size; ++s) result.cost += free[s][found.colour[s]];
    for (const int t : slots) {
      const Demand& drawn = result.demand.emplace_back(demandOf(economy_, t, relaxation_.prices[t], found.colour));
      for (int m = 0; m < count(graph_.sources); ++m) {
        const auto& battery = economy_.batteries[graph_.sources[m].battery];
        const double room = battery.energy.capacity - held_[m];
        held_[m] -= std::max(drawn.bare[firstMicrogrid + m].p, 0.0) / battery.efficiency;
        if (found.colour[battery.section] == grid && room > 0)
          held_[m] += std::min(room, battery.mw * battery.efficiency);
      }
    }
  }

  const Economy& economy_;
  const Graph& graph_;
  const Relaxation& relaxation_;
  const Setting& setting_;
  // The share of its price that a source's energy is given, and whether it is kept back as the relaxation keeps it.
  double eagerness_;
  bool paced_;
  // By source, as the blocks go by: its energy, and what the relaxation leaves it.
  Reals held_, aim_;
};

}  // namespace

Rounded roundTopologies(const Economy& economy, const Relaxation& relaxation, const Setting& setting) {
  Rounded best;
  for (const double eagerness : tuning::eagerness) {
    for (const bool paced : {true, false}) {
      Rounded own = Rounding(economy, relaxation, setting, eagerness, paced).result;
      if (best.topologies.empty() || own.cost < best.cost) best = std::move(own);
      if (economy.graph.sources.empty()) return best;
    }
  }
  return best;
}

Demand demandOf(const Economy& economy, int slot, Prices prices, const Ints& colour) {
  std::fill(prices.power.begin() + firstMicrogrid, prices.power.end(), Power{});
  return economy.demand(slot, prices, colour);
}

}  // namespace firebreak::linear::sections
