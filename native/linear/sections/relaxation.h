// Finds prices at which the sections' bound is high, by averaging best answers.
//
// In each iteration every block takes its cheapest topology. Each battery then answers the average of those, which
// gives the prices of its energy exactly. The prices of the grid's power, and of the cap on shed, take a subgradient
// step. Those of the microgrids stay.
#pragma once

#include "linear/sections/economy.h"
#include "linear/sections/loops.h"

namespace firebreak::linear::sections {

// What the grid is willing to give at each of some rising prices. Less costs nothing, and more costs twice the last.
struct SupplyCurve {
  Reals price, mw;

  [[nodiscard]] double mwAt(double offered) const;
  [[nodiscard]] double priceAt(double wanted) const;
};

// What the grid has settled.
struct Setting {
  double riskCost = 0;
  // By block: whether the feeder's bus is live, and 0 for each feed that may not be used.
  Ints onGrid;
  std::vector<Ints> allowed;
  // By slot. Without any, power is free.
  std::vector<SupplyCurve> supply;
  // If there are any, the price of power is held at these, and only the batteries' schedule follows the curves.
  Reals heldPrices;

  [[nodiscard]] Choices choices(int block) const { return {allowed[block], onGrid[block] != 0}; }
};

// All that one run leaves for the next, and for the cuts.
struct Multipliers {
  // A first guess.
  Multipliers(const Economy& economy, const Loops& loops);
  Multipliers(const Economy& economy, const Message& data);
  [[nodiscard]] Message write() const;

  // By slot.
  std::vector<Prices> prices;
  // By block: a forest that holds its cheapest topology, as of the last time that the loops were cut.
  std::vector<Forest> forests;
  // By source and slot: its draw from store.
  std::vector<Reals> draws;
};

class Relaxation : public Multipliers {
 public:
  Relaxation(const Economy& economy, Loops& loops, Multipliers start);

  struct Effort {
    int iterations;
    // A warm start is near the end already.
    bool warm, cutsLoops;
  };
  // Runs once.
  void run(const Setting& setting, Effort effort, const Cancel& cancel);

 private:
  void answerSections(const Setting& setting, bool cutLoops, double weight, const Cancel& cancel);
  void answerBattery(int b, const std::vector<Prices>& at, double weight);
  void step(const Setting& setting, double size, double weight);

  const Economy& economy_;
  Loops& loops_;
  // The iterate, of which `prices` is the average. Both have the same prices of energy.
  std::vector<Prices> current_;
  // By block: how often each section has had each colour.
  std::vector<Table> shares_;
  // By slot: the iterate's demand, less what the batteries give.
  std::vector<Demand> demand_;
  Store store_;
};

}  // namespace firebreak::linear::sections
