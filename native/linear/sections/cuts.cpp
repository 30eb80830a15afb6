#include "linear/sections/cuts.h"

#include <algorithm>
#include <cmath>

#include "linear/lp/lazy_lp.h"
#include "linear/parts/feeds.h"
#include "linear/sections/settings.h"

namespace firebreak::linear::sections {
namespace {

class Cutter {
 public:
  Cutter(const Economy& economy, Loops& loops, const std::vector<Ints>& allowed, const Multipliers& at)
      : economy_(economy), loops_(loops), allowed_(allowed), at_(at) {
    for (int block = 0; block < count(economy.blocks); ++block)
      blockOf_.resize(economy.blocks[block].back() + 1, block);
  }

  // A constant, and slopes on P and Q. There is none if it would not be above `known` at the target.
  Message cut(const Message& query, const Cancel& cancel) {
    const int slot = query.integer("slot", 0, economy_.slots() - 1);
    const Choices choices{allowed_[blockOf_[slot]], !query.flag("dead")};
    Prices prices = at_.prices[slot];
    Message reply;
    if (query.has("target")) {
      const Reals& target = query.reals("target", 2);
      const auto [price, height] = separate(slot, {target[0], target[1]}, cancel);
      if (height <= query.number("known")) return reply;
      prices.power[grid] = price;
    } else {
      prices.power[grid] = {query.number("price"), 0};
    }
    const Table values = valuesAt(slot, prices);
    double least = at_.forests[blockOf_[slot]].solve(values, choices).cost;
    if (loops_.any()) least = std::min(least, loops_.cut(values, choices, 0, cancel).bound);
    if (std::isfinite(least)) reply.set("cut", Reals{least, -prices.power[grid].p, -prices.power[grid].q});
    return reply;
  }

 private:
  // A block has one topology, so values may be moved among its periods. Each is given the block's mean.
  Table valuesAt(int slot, const Prices& prices) {
    const Ints& slots = economy_.blocks[blockOf_[slot]];
    Table values = economy_.values(slot, prices);
    if (slots.size() == 1) return values;
    if (meanOf_ != blockOf_[slot]) {
      meanOf_ = blockOf_[slot];
      mean_ = Table(economy_.graph.size, economy_.graph.colours());
      for (const int t : slots) mean_.blend(1, economy_.values(t, at_.prices[t]), 1.0 / count(slots));
    }
    values.blend(1, economy_.values(slot, at_.prices[slot]), -1);
    values.blend(1, mean_, 1);
    return values;
  }

  // The price at which the cut is highest at `target`, and how high, by Kelley's method on the block's own forest.
  std::pair<Power, double> separate(int slot, Power target, const Cancel& cancel) {
    const double most = tuning::mostPrice * economy_.mostWeight;
    const Choices choices{allowed_[blockOf_[slot]], true};
    Prices prices = at_.prices[slot];
    std::pair<Power, double> best{{}, -infinity};
    std::vector<std::pair<Power, double>> planes;
    for (int step = 0; step < tuning::separationSteps; ++step) {
      const Power price = prices.power[grid];
      const Colouring found = at_.forests[blockOf_[slot]].solve(valuesAt(slot, prices), choices);
      const Power drawn = economy_.demand(slot, prices, found.colour).net[grid];
      const double height = found.cost - price.p * target.p - price.q * target.q;
      if (height > best.second) best = {price, height};
      planes.emplace_back(Power{drawn.p - target.p, drawn.q - target.q},
                          found.cost - price.p * drawn.p - price.q * drawn.q);
      Lp lp;
      const Term p = lp.add({-most, most});
      const Term q = lp.add({-most, most});
      const Term rise = lp.add({-1, 1 + 4 * most * economy_.peakMw, -1});
      for (const auto& [slope, constant] : planes)
        lp.add({rise, -slope.p * p, -slope.q * q}, eager(atMost(constant - best.second)));
      LazyLp solver(lp, 1);
      if (solver.solve({cancel}) != Outcome::optimal || rise.at(solver.x()) < 1e-5 * economy_.peakMw) break;
      prices.power[grid] = {p.at(solver.x()), q.at(solver.x())};
    }
    return best;
  }

  const Economy& economy_;
  Loops& loops_;
  const std::vector<Ints>& allowed_;
  const Multipliers& at_;
  Ints blockOf_;
  // The mean of the values of one block.
  int meanOf_ = -1;
  Table mean_{0, 0};
};

}  // namespace

double constantOf(const Economy& economy, const std::vector<Prices>& prices) {
  double total = prices.front().shed == 0 ? 0 : -prices.front().shed * economy.mostShed;
  Store store;
  for (int b = 0; b < count(economy.batteries); ++b) {
    const auto& battery = economy.batteries[b];
    store.clear(count(prices));
    for (int t = 0; t < count(prices); ++t) {
      store.least[t] = -battery.mw * battery.efficiency;
      store.pieces.push_back({t, prices[t].energy[b], battery.mw / battery.efficiency - store.least[t]});
    }
    store.solve(battery.energy);
    for (int t = 0; t < count(prices); ++t) total -= prices[t].energy[b] * store.draw[t];
  }
  return total;
}

std::vector<Message> findCuts(const Economy& economy, Loops& loops, const std::vector<Ints>& allowed,
                              const Multipliers& at, const std::vector<Message>& queries, const Cancel& cancel) {
  Cutter cutter(economy, loops, allowed, at);
  std::vector<Message> cuts;
  cuts.reserve(queries.size());
  for (const Message& query : queries) cuts.push_back(cutter.cut(query, cancel));
  return cuts;
}

}  // namespace firebreak::linear::sections
