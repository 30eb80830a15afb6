#include "linear/sections/proposal.h"

#include <algorithm>
#include <cmath>
#include <queue>

#include "linear/sections/settings.h"

namespace firebreak::linear::sections {
namespace {

class Proposal {
 public:
  Proposal(const Economy& economy, const Relaxation& relaxation, const Setting& setting)
      : economy_(economy), graph_(economy.graph), relaxation_(relaxation), setting_(setting), demand_(economy.slots()) {
    for (const auto& source : graph_.sources) held_.push_back(economy.batteries[source.battery].energy.initial);
    aim_ = held_;
    for (int block = 0; block < count(economy.blocks); ++block) chooseTopology(block);
    given_.assign(economy.batteries.size(), Reals(economy.slots()));
    energy_.assign(economy.slots(), Reals(economy.batteries.size()));
    worth_ = energy_;
    for (int sweep = 1; sweep <= tuning::sweeps; ++sweep) {
      for (int b = 0; b < count(given_); ++b) schedule(b, sweep == tuning::sweeps);
    }
  }

  std::vector<Message> describe() {
    std::vector<Message> slots;
    for (int block = 0; block < count(topologies_); ++block) {
      for (const int t : economy_.blocks[block]) {
        Message& slot = slots.emplace_back();
        slot.set("topology", topologies_[block].feed).set("aim", energy_[t]).set("worth", worth_[t]);
        slot.set("p", demand_[t].bare[grid].p).set("q", demand_[t].bare[grid].q).set("shedMw", demand_[t].shedMw);
      }
    }
    return slots;
  }

 private:
  // A microgrid's power costs what its source's energy is worth, and its other batteries rest.
  [[nodiscard]] Table valuesOf(int block) const {
    Table values(graph_.size, graph_.colours());
    for (const int t : economy_.blocks[block]) {
      Prices prices = relaxation_.prices[t];
      for (int m = 0; m < count(graph_.sources); ++m) {
        const int b = graph_.sources[m].battery;
        prices.power[firstMicrogrid + m] = {tuning::eagerness * std::max(prices.energy[b], 0.0) / economy_.batteries[b].efficiency, 0};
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
    return energy <= tuning::sourceShare * std::max(held_[m] - std::max(aim_[m], 0.0), 0.0);
  }

  // Takes the leaves that gain least for their power off a microgrid until it fits, and keeps it from growing back.
  // Says whether it had to.
  bool prune(int m, const Colouring& found, const Ints& otherwise, const std::vector<std::vector<Power>>& demand, Table& values) const {
    const int c = firstMicrogrid + m;
    const auto& feeds = economy_.feeds();
    std::vector<Power> drawn(demand.size());
    Ints children(graph_.size);
    const auto tally = [&](int s, int sign) {
      for (std::size_t k = 0; k < drawn.size(); ++k) drawn[k] = {drawn[k].p + sign * demand[k][s].p, drawn[k].q + sign * demand[k][s].q};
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
    Table values = valuesOf(block);
    Ints noSources = setting_.allowed[block];
    std::vector<std::vector<Power>> demand;
    for (const int t : slots) demand.push_back(economy_.fullDemand(t));
    for (int m = 0; m < count(graph_.sources); ++m) {
      noSources[graph_.sources[m].feed] = 0;
      for (const int t : slots) aim_[m] -= relaxation_.draws[graph_.sources[m].battery][t];
    }
    const Ints otherwise = forest.solve(values, {noSources, setting_.onGrid[block] != 0}).colour;
    Colouring& found = topologies_.emplace_back();
    for (bool pruned = true; pruned;) {
      found = forest.solve(values, setting_.choices(block));
      pruned = false;
      for (int m = 0; m < count(graph_.sources); ++m) pruned = prune(m, found, otherwise, demand, values) || pruned;
    }
    for (const int t : slots) {
      Prices prices = relaxation_.prices[t];
      std::fill(prices.power.begin() + firstMicrogrid, prices.power.end(), Power{});
      demand_[t] = economy_.demand(t, prices, found.colour);
      for (int m = 0; m < count(graph_.sources); ++m) {
        const auto& battery = economy_.batteries[graph_.sources[m].battery];
        const double room = std::min(aim_[m], battery.energy.capacity) - held_[m];
        held_[m] -= std::max(demand_[t].bare[firstMicrogrid + m].p, 0.0) / battery.efficiency;
        if (found.colour[battery.section] == grid && room > 0) held_[m] += std::min(room, battery.mw * battery.efficiency);
      }
    }
  }

  // The pieces of a battery's trade with the grid, which break where the price does.
  void offerTrade(const Economy::Battery& battery, int t) {
    const double rest = demand_[t].bare[grid].p;
    Reals ends{-battery.mw, 0, battery.mw};
    if (!setting_.supply.empty()) {
      for (const double mw : setting_.supply[t].mw) {
        if (std::abs(rest - mw) < battery.mw) ends.push_back(rest - mw);
      }
      std::ranges::sort(ends);
    }
    store_.least[t] = -battery.mw * battery.efficiency;
    for (int k = 1; k < count(ends); ++k) {
      const double middle = (ends[k - 1] + ends[k]) / 2;
      const double price = setting_.supply.empty() ? 0 : setting_.supply[t].priceAt(rest - middle);
      const double perMw = middle < 0 ? battery.efficiency : 1 / battery.efficiency;
      store_.pieces.push_back({t, (price - std::copysign(tuning::wear, middle)) / perMw, (ends[k] - ends[k - 1]) * perMw});
    }
  }

  // The battery's best answer to all the others.
  void schedule(int b, bool last) {
    const Economy::Battery& battery = economy_.batteries[b];
    const double firm = 2 * economy_.mostWeight + 2 * relaxation_.prices.front().shed;
    store_.clear(economy_.slots());
    Ints colours;
    for (int block = 0; block < count(topologies_); ++block) {
      for (const int t : economy_.blocks[block]) {
        const int c = colours.emplace_back(topologies_[block].colour[battery.section]);
        demand_[t].bare[grid].p += given_[b][t];
        const auto [mw, worth, shedMw] = economy_.outlet(t, battery, relaxation_.prices[t].shed);
        if (c == grid) offerTrade(battery, t);
        if (c == dead) store_.pieces.push_back({t, worth * battery.efficiency, mw / battery.efficiency});
        if (c < firstMicrogrid || graph_.sources[c - firstMicrogrid].battery != b) continue;
        store_.pieces.push_back({t, firm, std::max(demand_[t].bare[c].p, 0.0) / battery.efficiency / tuning::sourceShare});
      }
    }
    store_.solve(battery.energy);
    Reals prices;
    if (last) store_.prices(battery.energy, Reals(colours.size(), firm), prices);
    double held = battery.energy.initial;
    for (int t = 0; t < economy_.slots(); ++t) {
      const double draw = store_.draw[t];
      const double mw = draw > 0 ? draw * battery.efficiency : draw / battery.efficiency;
      given_[b][t] = colours[t] == grid ? mw : 0;
      demand_[t].bare[grid].p -= given_[b][t];
      if (!last) continue;
      if (colours[t] == dead) demand_[t].shedMw -= mw * economy_.outlet(t, battery, 0).shedMw;
      held -= draw;
      energy_[t][b] = held;
      worth_[t][b] = std::min(std::max(prices[t], 0.0), firm) + tuning::wear;
    }
  }

  const Economy& economy_;
  const Graph& graph_;
  const Relaxation& relaxation_;
  const Setting& setting_;
  // By block.
  std::vector<Colouring> topologies_;
  // By slot. The grid's part is net of what the batteries give it.
  std::vector<Demand> demand_;
  // By source, as the blocks go by: its energy, and what the relaxation leaves it.
  Reals held_, aim_;
  // By battery and slot, what it gives the grid's tree. By slot and battery, its energy at the end and the worth of that.
  std::vector<Reals> given_, energy_, worth_;
  Store store_;
};

}  // namespace

std::vector<Message> propose(const Economy& economy, const Relaxation& relaxation, const Setting& setting) {
  return Proposal(economy, relaxation, setting).describe();
}

}  // namespace firebreak::linear::sections
