#include "linear/sections/box_step.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "linear/sections/settings.h"

namespace firebreak::linear::sections {
namespace {

class BoxStep {
 public:
  BoxStep(const Economy& economy, Loops& loops, const Setting& setting, Multipliers& at)
      : economy_(economy), loops_(loops), setting_(setting), at_(at), solver_(lp_) {
    for (int block = 0; block < count(economy.blocks); ++block)
      blockValues_.push_back(lp_.add({-infinity, infinity, -1}));
    for (const int b : economy.large) addBattery(b);
    for (int t = 0; t < economy.slots(); ++t) {
      auto& own = power_.emplace_back();
      for (int m = 0; m < count(economy.graph.sources); ++m)
        own.push_back({lp_.add({0, infinity}), lp_.add({0, infinity}), lp_.add({0, infinity})});
    }
  }

  void run(const Cancel& cancel) {
    const double tolerance = tuning::boxStepTolerance * economy_.meanWeight * economy_.peakMw * economy_.slots();
    double best = evaluate(at_.prices, {});
    for (int step = 0, cuts = 0; step < tuning::mostBoxSteps && std::isfinite(best); ++step) {
      centreBox();
      const Solution solution = solver_.solve({.incremental = true}, cancel);
      if (solution.outcome != Outcome::optimal) return;
      readDraws(solution);
      if (-solution.objective > best + tolerance) {
        std::vector<Prices> trial = pricesAt(solution.x);
        const double value = evaluate(trial, solution.x);
        if (value > best) std::tie(best, at_.prices) = std::tuple(value, std::move(trial));
        continue;
      }
      // The prices suit the present forests, so other ties may now be cheaper.
      if (!loops_.any() || ++cuts > tuning::cutsOfLoops) return;
      for (int block = 0; block < count(at_.forests); ++block)
        at_.forests[block] =
            loops_.cut(valuesOf(block, at_.prices), setting_.choices(block), tuning::tieCost, cancel).forest;
      const double before = std::exchange(best, evaluate(at_.prices, solution.x));
      if (best > before - tolerance) return;
    }
  }

 private:
  struct PowerPrice {
    Term p, qAbove, qBelow;
  };

  void addBattery(int b) {
    const auto [initial, capacity, last] = economy_.batteries[b].energy;
    Expr& prices = energy_.emplace_back();
    Ints& rows = levelRows_.emplace_back();
    for (int t = 0; t < economy_.slots(); ++t) {
      prices.push_back(lp_.add({0, infinity, (t == 0 ? initial : 0) - (t == economy_.slots() - 1 ? last : 0)}));
      if (t == 0) continue;
      const Term rise = lp_.add({0, infinity, capacity});
      rows.push_back(count(lp_.rows));
      lp_.add({rise, -prices[t], prices[t - 1]}, atLeast(0));
    }
  }

  // For each MW of rating, of the `k`th large battery.
  Term gainOf(int k, int slot, int colour) {
    const auto [place, fresh] = gains_.try_emplace({k, slot, colour});
    if (!fresh) return place->second;
    const Economy::Battery& battery = economy_.batteries[economy_.large[k]];
    const Term gain = place->second = lp_.add({0, infinity});
    const Prices& held = at_.prices[slot];
    const Term price = colour == dead   ? constant(economy_.outlet(slot, battery, held.shed).worth)
                       : colour == grid ? constant(held.power[grid].p)
                                        : power_[slot][colour - firstMicrogrid].p;
    lp_.add({gain, -price, (1 / battery.efficiency) * energy_[k][slot]}, atLeast(0));
    if (colour != dead) lp_.add({gain, price, -battery.efficiency * energy_[k][slot]}, atLeast(0));
    return gain;
  }

  [[nodiscard]] Table valuesOf(int block, const std::vector<Prices>& prices) const {
    const Ints& slots = economy_.blocks[block];
    Table values = economy_.values(slots.front(), prices[slots.front()]);
    for (const int t : std::span(slots).subspan(1)) values.blend(1, economy_.values(t, prices[t]), 1);
    return values;
  }

  // The objective at these prices. It adds each block's plane, unless the LP's point `x` keeps that already.
  double evaluate(const std::vector<Prices>& prices, const Reals& x) {
    double total = 0;
    for (int block = 0; block < count(at_.forests); ++block) {
      const Colouring found = at_.forests[block].solve(valuesOf(block, prices), setting_.choices(block));
      total += found.cost;
      if (!std::isfinite(found.cost)) return total;
      if (x.empty() || blockValues_[block].at(x) > found.cost + 1e-7) addPlane(block, found, prices);
    }
    for (const int b : economy_.large) {
      const auto [initial, capacity, last] = economy_.batteries[b].energy;
      total += last * prices.back().energy[b] - initial * prices.front().energy[b];
      for (int t = 1; t < count(prices); ++t)
        total -= capacity * std::max(prices[t].energy[b] - prices[t - 1].energy[b], 0.0);
    }
    return total;
  }

  void addPlane(int block, const Colouring& found, const std::vector<Prices>& prices) {
    Expr row{blockValues_[block]};
    double cost = found.cost;
    for (const int t : economy_.blocks[block]) {
      const Prices& own = prices[t];
      Demand demand = economy_.demand(t, own, found.colour);
      for (int k = 0; k < count(economy_.large); ++k) {
        const Economy::Battery& battery = economy_.batteries[economy_.large[k]];
        const int c = found.colour[battery.section];
        const double energy = own.energy[economy_.large[k]];
        const Economy::Outlet outlet = economy_.outlet(t, battery, own.shed);
        row.push_back((c == dead ? outlet.mw : battery.mw) * gainOf(k, t, c));
        cost -= c == dead ? outlet.mw * std::min(energy / battery.efficiency - outlet.worth, 0.0)
                          : Economy::tradeValue(battery, {own.power[c].p, 0}, energy);
        demand.net[c].p -= Economy::tradedMw(battery, own.power[c].p, energy);
      }
      for (int c = firstMicrogrid; c < economy_.graph.colours(); ++c) {
        const auto [p, qAbove, qBelow] = power_[t][c - firstMicrogrid];
        const auto [mw, mvar, room] = std::tuple(demand.net[c].p, demand.bare[c].q, demand.mvar[c]);
        append(row, {-mw * p, (room - mvar) * qAbove, (room + mvar) * qBelow});
        cost -= own.power[c].p * mw + own.power[c].q * mvar - std::abs(own.power[c].q) * room;
      }
    }
    lp_.add(row, atMost(cost));
  }

  void centreBox() {
    const auto around = [&](Term price, double centre) {
      const double reach = tuning::boxShare * (economy_.meanWeight + at_.prices.front().shed + std::abs(centre));
      solver_.setBounds(price.column, std::max(centre - reach, 0.0), std::max(centre + reach, 0.0));
    };
    for (int t = 0; t < economy_.slots(); ++t) {
      for (int k = 0; k < count(energy_); ++k) around(energy_[k][t], at_.prices[t].energy[economy_.large[k]]);
      for (int m = 0; m < count(power_[t]); ++m) {
        const Power centre = at_.prices[t].power[firstMicrogrid + m];
        around(power_[t][m].p, centre.p);
        around(power_[t][m].qAbove, centre.q);
        around(power_[t][m].qBelow, -centre.q);
      }
    }
  }

  [[nodiscard]] std::vector<Prices> pricesAt(const Reals& x) const {
    std::vector<Prices> prices = at_.prices;
    for (int t = 0; t < count(prices); ++t) {
      for (int k = 0; k < count(energy_); ++k) prices[t].energy[economy_.large[k]] = energy_[k][t].at(x);
      for (int m = 0; m < count(power_[t]); ++m) {
        const auto [p, qAbove, qBelow] = power_[t][m];
        prices[t].power[firstMicrogrid + m] = {p.at(x), qAbove.at(x) - qBelow.at(x)};
      }
    }
    return prices;
  }

  // The dual of a row on a rise in price is the energy that is held between its two periods.
  void readDraws(const Solution& solution) {
    for (int k = 0; k < count(at_.draws); ++k) {
      const Store::Energy& energy = economy_.batteries[economy_.large[k]].energy;
      double before = energy.initial;
      for (int t = 0; t < economy_.slots(); ++t) {
        const double after = t < count(levelRows_[k]) ? solution.duals[levelRows_[k][t]] : energy.last;
        at_.draws[k][t] = before - after;
        before = after;
      }
    }
  }

  const Economy& economy_;
  Loops& loops_;
  const Setting& setting_;
  // The best so far, which is the centre of the box.
  Multipliers& at_;
  Lp lp_;
  HighsSolver solver_;
  Expr blockValues_;
  // By large battery, then by slot.
  std::vector<Expr> energy_;
  std::vector<Ints> levelRows_;
  // By slot, then by source.
  std::vector<std::vector<PowerPrice>> power_;
  std::map<std::tuple<int, int, int>, Term> gains_;
};

}  // namespace

void raiseByBoxStep(const Economy& economy, Loops& loops, const Setting& setting, Multipliers& at,
                    const Cancel& cancel) {
  if (!economy.large.empty()) BoxStep(economy, loops, setting, at).run(cancel);
}

}  // namespace firebreak::linear::sections
