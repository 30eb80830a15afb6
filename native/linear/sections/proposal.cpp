#include "linear/sections/proposal.h"

#include <algorithm>
#include <cmath>

#include "linear/sections/rounding.h"
#include "linear/sections/settings.h"

namespace firebreak::linear::sections {
namespace {

class Proposal {
 public:
  Proposal(const Economy& economy, Relaxation& relaxation, const Setting& setting)
      : economy_(economy),
        relaxation_(relaxation),
        setting_(setting),
        plan_(roundTopologies(economy, relaxation, setting)),
        firm_(2 * economy.mostWeight + 2 * relaxation.prices.front().shed) {}

  // Prices cannot say that a section should be live for one hour in four, so that its batteries recharge. So each block
  // in turn takes its best topology, with every battery worth exactly what it earns while the other blocks stay.
  void descend(Loops& loops, const Cancel& cancel) {
    const int size = count(economy_.batteries);
    // By battery and colour: what it earns if its section has that colour in the block at hand.
    Table earned(size, firstMicrogrid);
    Reals earns(size);
    for (int b = 0; b < size; ++b) earns[b] = earning(b);
    bool moved = true;
    for (int sweep = 0; sweep < tuning::mostDescents && moved && !cancel; ++sweep) {
      moved = false;
      for (int block = 0; block < count(plan_.topologies); ++block) {
        Colouring& own = plan_.topologies[block];
        Table values = heldValues(block);
        for (int b = 0; b < size; ++b) {
          int& colour = own.colour[economy_.batteries[b].section];
          if (colour >= firstMicrogrid) continue;
          earned[b][colour] = earns[b];
          colour = dead + grid - colour;
          earned[b][colour] = earning(b);
          colour = dead + grid - colour;
          for (const int c : {dead, grid}) values[economy_.batteries[b].section][c] -= earned[b][c];
        }
        // The relaxation's ties suit microgrids that it has only in part, or have been barred since.
        if (sweep == 0 && loops.any())
          relaxation_.forests[block] = loops.cut(values, setting_.choices(block), tuning::tieCost, cancel).forest;
        const Colouring next = relaxation_.forests[block].solve(values, setting_.choices(block));
        moved = moved || next.colour != own.colour;
        own = next;
        for (int b = 0; b < size; ++b) {
          const int colour = own.colour[economy_.batteries[b].section];
          if (colour < firstMicrogrid) earns[b] = earned[b][colour];
        }
        for (const int t : economy_.blocks[block])
          plan_.demand[t] = demandOf(economy_, t, relaxation_.prices[t], own.colour);
      }
    }
  }

  // Runs once.
  std::vector<Message> describe() {
    given_.assign(economy_.batteries.size(), Reals(economy_.slots()));
    energy_.assign(economy_.slots(), Reals(economy_.batteries.size()));
    worth_ = energy_;
    for (int sweep = 1; sweep <= tuning::sweeps; ++sweep) {
      for (int b = 0; b < count(given_); ++b) schedule(b, sweep == tuning::sweeps);
    }
    std::vector<Message> slots;
    for (int block = 0; block < count(plan_.topologies); ++block) {
      for (const int t : economy_.blocks[block]) {
        const Demand& demand = plan_.demand[t];
        Message& slot = slots.emplace_back();
        slot.set("topology", plan_.topologies[block].feed).set("aim", energy_[t]).set("worth", worth_[t]);
        slot.set("p", demand.bare[grid].p).set("q", demand.bare[grid].q).set("shedMw", demand.shedMw);
      }
    }
    return slots;
  }

  // After `describe`.
  [[nodiscard]] double shedMw() const {
    double total = 0;
    for (const Demand& demand : plan_.demand) total += demand.shedMw;
    return total;
  }

 private:
  // A block's values without the batteries, and with the microgrids held as they are.
  [[nodiscard]] Table heldValues(int block) const {
    const Graph& graph = economy_.graph;
    Table values(graph.size, graph.colours());
    for (const int t : economy_.blocks[block]) values.blend(1, economy_.bareValues(t, relaxation_.prices[t]), 1);
    // An infinite cost on leaving would meet another in the forest's differences.
    const double reward = 2 * firm_ * economy_.peakMw * count(economy_.blocks[block]) + 1;
    for (int s = 0; s < graph.size; ++s) {
      const int colour = plan_.topologies[block].colour[s];
      for (int c = firstMicrogrid; c < graph.colours(); ++c) values[s][c] = c == colour ? -reward : infinity;
    }
    return values;
  }

  // Solves the battery's store on the plan's topologies. `trade` adds its pieces in a slot in which it is on the grid.
  template <typename Trade>
  void solveStore(int b, Trade trade) {
    const Economy::Battery& battery = economy_.batteries[b];
    store_.clear(economy_.slots());
    colours_.clear();
    for (int block = 0; block < count(plan_.topologies); ++block) {
      for (const int t : economy_.blocks[block]) {
        const int c = colours_.emplace_back(plan_.topologies[block].colour[battery.section]);
        if (c == grid) {
          store_.least[t] = -battery.mw * battery.efficiency;
          trade(t);
        } else if (c == dead) {
          const auto [mw, worth, shedMw] = economy_.outlet(t, battery, relaxation_.prices[t].shed);
          store_.pieces.push_back({t, worth * battery.efficiency, mw / battery.efficiency});
        } else if (economy_.graph.sources[c - firstMicrogrid].battery == b) {
          store_.pieces.push_back(
              {t, firm_, std::max(plan_.demand[t].bare[c].p, 0.0) / battery.efficiency / tuning::sourceShare});
        }
      }
    }
    store_.solve(battery.energy);
  }

  // At the relaxation's prices, less what it falls short of its final charge.
  double earning(int b) {
    const Economy::Battery& battery = economy_.batteries[b];
    double charging = 0;
    solveStore(b, [&](int t) {
      const double price = relaxation_.prices[t].power[grid].p;
      store_.pieces.push_back({t, (price + tuning::wear) / battery.efficiency, battery.mw * battery.efficiency});
      store_.pieces.push_back({t, (price - tuning::wear) * battery.efficiency, battery.mw / battery.efficiency});
      charging += (price + tuning::wear) * battery.mw;
    });
    double lacking = battery.energy.last - battery.energy.initial;
    for (const double draw : store_.draw) lacking += draw;
    return store_.benefit() - charging - tuning::finalChargeWeight * firm_ * std::max(lacking, 0.0);
  }

  // The pieces of a battery's trade with the grid, which break where the price does.
  void offerTrade(const Economy::Battery& battery, int t) {
    const double rest = plan_.demand[t].bare[grid].p;
    Reals ends{-battery.mw, 0, battery.mw};
    if (!setting_.supply.empty()) {
      for (const double mw : setting_.supply[t].mw) {
        if (std::abs(rest - mw) < battery.mw) ends.push_back(rest - mw);
      }
      std::ranges::sort(ends);
    }
    for (int k = 1; k < count(ends); ++k) {
      const double middle = (ends[k - 1] + ends[k]) / 2;
      const double price = setting_.supply.empty() ? 0 : setting_.supply[t].priceAt(rest - middle);
      const double perMw = middle < 0 ? battery.efficiency : 1 / battery.efficiency;
      store_.pieces.push_back(
          {t, (price - std::copysign(tuning::wear, middle)) / perMw, (ends[k] - ends[k - 1]) * perMw});
    }
  }

  // The battery's best answer to all the others.
  void schedule(int b, bool last) {
    const Economy::Battery& battery = economy_.batteries[b];
    for (int t = 0; t < economy_.slots(); ++t) plan_.demand[t].bare[grid].p += given_[b][t];
    solveStore(b, [&](int t) { offerTrade(battery, t); });
    Reals prices;
    if (last) store_.prices(battery.energy, Reals(colours_.size(), firm_), prices);
    double held = battery.energy.initial;
    for (int t = 0; t < economy_.slots(); ++t) {
      const double draw = store_.draw[t];
      const double mw = draw > 0 ? draw * battery.efficiency : draw / battery.efficiency;
      given_[b][t] = colours_[t] == grid ? mw : 0;
      plan_.demand[t].bare[grid].p -= given_[b][t];
      if (!last) continue;
      if (colours_[t] == dead) plan_.demand[t].shedMw -= mw * economy_.outlet(t, battery, 0).shedMw;
      held -= draw;
      energy_[t][b] = held;
      worth_[t][b] = std::min(std::max(prices[t], 0.0), firm_) + tuning::wear;
    }
  }

  const Economy& economy_;
  Relaxation& relaxation_;
  const Setting& setting_;
  // Once the batteries are scheduled, the grid's demand is net of what they give it.
  Rounded plan_;
  // Dearer than any load: what a source's energy is worth to its microgrid.
  double firm_;
  // By battery and slot, what it gives the grid's tree. By slot and battery, its energy at the end and the worth of
  // that.
  std::vector<Reals> given_, energy_, worth_;
  Store store_;
  // By slot, of the battery in `store_`.
  Ints colours_;
};

}  // namespace

std::vector<Message> propose(const Economy& economy, Loops& loops, Relaxation& relaxation, const Setting& setting,
                             bool thorough, const Cancel& cancel) {
  const std::vector<Prices> own = relaxation.prices;
  for (int raises = 0;; ++raises) {
    Proposal proposal(economy, relaxation, setting);
    if (thorough && !economy.batteries.empty()) proposal.descend(loops, cancel);
    std::vector<Message> slots = proposal.describe();
    // The cap's price keeps it only on average, and a plan must keep it.
    if (!thorough || cancel || proposal.shedMw() <= economy.mostShed || raises == tuning::mostCapRaises) {
      relaxation.prices = own;
      return slots;
    }
    for (int t = 0; t < count(own); ++t)
      relaxation.prices[t].shed =
          own[t].shed + tuning::firstCapRaise * std::exp2(raises) * (economy.meanWeight + own[t].shed);
  }
}

}  // namespace firebreak::linear::sections
